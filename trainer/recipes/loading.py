"""Finding a recipe, and saying in one line what is wrong with it."""

import pkgutil
import tomllib
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import read_text
from rasr.trainer import stages
from rasr.trainer.recipes.recipe import Recipe
from rasr.trainer.stages.base import Stage
from rasr.trainer.streaming.recipe import STREAMING, StreamingRecipe

DEFAULT_METHOD = "esniff"
FOLDER = Path(__file__).parent


def builtin_methods() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def car_methods() -> list[str]:
    """The built-in methods that compile and run in the car."""
    return [name for name in builtin_methods() if not load_recipe(name).workstation_only]


def stage_classes() -> dict[str, type[Stage]]:
    """Every stage that a recipe may name."""
    modules = (import_module(f"{stages.__name__}.{found.name}") for found in pkgutil.iter_modules(stages.__path__))
    named = ((module.__name__.rpartition(".")[2], module) for module in modules)
    candidates = {name: getattr(module, name.title().replace("_", ""), None) for name, module in named}
    return {name: each for name, each in candidates.items() if isinstance(each, type) and issubclass(each, Stage)}


def load_recipe(name_or_path: str) -> Recipe:
    """As `load_any_recipe`, of a method that has stages."""
    if isinstance(recipe := load_any_recipe(name_or_path), StreamingRecipe):
        raise RasrError(f"{name_or_path}: only rasr-train fits a streaming network; compile its bank with a grammar")
    return recipe


def load_any_recipe(name_or_path: str) -> Recipe | StreamingRecipe:
    """The built-in method of that name, or else the TOML file at that path."""
    if name_or_path == STREAMING.name:
        return STREAMING
    path = FOLDER / f"{name_or_path}.toml" if name_or_path in builtin_methods() else Path(name_or_path)
    if path.stem == name_or_path and not path.is_file() and name_or_path not in builtin_methods():
        raise RasrError(f"{name_or_path}: no such method or file; rasr-train --list-methods shows the methods")
    try:
        document = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise RasrError(f"{path}: is not valid TOML: {error}") from error
    if "network" not in document:
        return parse_recipe({"name": path.stem, **document}, str(path))
    try:
        return StreamingRecipe.model_validate({"name": path.stem, **document})
    except ValidationError as error:
        raise RasrError(f"{path}: {_first_fault(error)}") from error


def parse_recipe(document: dict[str, Any], source: str) -> Recipe:
    tables, classes, parsed = document.get("stages"), stage_classes(), []
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise RasrError(f'{source}: stages should be a list of tables, such as {{ stage = "spectrum" }}')
    for number, table in enumerate(tables, start=1):
        name = str(table.get("stage", ""))
        if name not in classes:
            raise RasrError(f"{source}: stage {number}: {name!r} is not one of {', '.join(classes)}")
        try:
            parsed.append(classes[name].model_validate(table))
        except ValidationError as error:
            raise RasrError(f"{source}: stage {number}, {name}: {_first_fault(error)}") from error
    try:
        return Recipe.model_validate({**document, "stages": parsed})
    except ValidationError as error:
        raise RasrError(f"{source}: {_first_fault(error)}") from error


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "value_error":
        return f"{key}: " * bool(key) + str(fault["ctx"]["error"])
    if fault["type"] == "extra_forbidden":
        return f"{key} is not a setting here"
    return f"{key} {fault['msg'].removeprefix('Input ')}, not {fault['input']!r}"
