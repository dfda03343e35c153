"""Methods as data: each TOML file here lists a method's stages and their settings."""

from rasr.trainer.recipes.recipe import DEFAULT_METHOD, Recipe, builtin_methods, load_recipe

__all__ = ["DEFAULT_METHOD", "Recipe", "builtin_methods", "load_recipe"]
