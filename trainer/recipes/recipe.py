"""A recipe, and reading the built-in ones."""

import tomllib
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SerializeAsAny

from rasr.runtime.errors import RasrError
from rasr.trainer.job import Search
from rasr.trainer.material.mixer import Mixing
from rasr.trainer.settings import Settings
from rasr.trainer.stages.base import Stage

DEFAULT_METHOD = "esniff"
FOLDER = Path(__file__).parent


def _stage_of(table: dict[str, Any]) -> Stage:
    module = import_module(f"rasr.trainer.stages.{table['stage']}")
    stage_class: type[Stage] = getattr(module, table["stage"].title().replace("_", ""))
    return stage_class.model_validate(table)


class Recipe(Settings):
    name: str
    summary: str
    mixing: Mixing = Mixing()
    search: Search = Search()
    stages: tuple[Annotated[SerializeAsAny[Stage], BeforeValidator(_stage_of)], ...] = Field(min_length=1)


def builtin_methods() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_recipe(method: str) -> Recipe:
    if method not in builtin_methods():
        raise RasrError(f"{method}: no such method; choose from {', '.join(builtin_methods())}")
    return Recipe.model_validate({"name": method, **tomllib.loads((FOLDER / f"{method}.toml").read_text())})
