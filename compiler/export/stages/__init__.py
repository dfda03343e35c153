"""The `graph` of the stage of each module's name, as its Cython twin computes it."""
