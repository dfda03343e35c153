"""How each stage of a recipe is fitted. The stage `x_y` is the class `XY` in the module `x_y`."""
