"""Finding a profile, checking it, and saying in one line what is wrong with it."""

import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from rasr.profiles.schema import Condition, Profile, Table, Vehicle
from rasr.runtime.files.text import read_text

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

BUILTIN_FOLDER = Path(__file__).with_name("vehicles")
TABLES: dict[str | int, type[Table]] = {"vehicle": Vehicle, "condition": Condition}
# In TOML's terms, where pydantic would speak of Python's.
CAUSES = {
    "missing": "is missing",
    "tuple_type": "should be written as [[condition]] tables, in double brackets",
    "model_type": "should be a table",
}


class ProfileError(Exception):
    """A profile that cannot be used. The message is one line: the file, the key, then the cause."""


def builtin_profiles() -> list[str]:
    """The names that `load_profile` takes in place of a path."""
    return sorted(path.stem for path in BUILTIN_FOLDER.glob("*.toml"))


def load_profile(name_or_path: str) -> Profile:
    """The built-in profile of that name, or else the TOML file at that path."""
    path = _find(name_or_path)
    document = {"name": path.stem, "condition": [], **_parse(path)}
    try:
        return Profile.model_validate(document, context=path.parent)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the spelling is the better clue.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise ProfileError(f"{path}: {_place(fault)}: {_cause(fault)}") from error


def _find(name_or_path: str) -> Path:
    if name_or_path in builtin_profiles():
        return BUILTIN_FOLDER / f"{name_or_path}.toml"
    path = Path(name_or_path)
    if path.stem == name_or_path and not path.exists():
        raise ProfileError(
            f"{name_or_path}: is neither a file nor a built-in profile ({', '.join(builtin_profiles())})"
        )
    return path


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        is_escape = "Unescaped" in str(error) or "hex value" in str(error)
        hint = "; write / between the parts of a path" if is_escape else ""
        raise ProfileError(f"{path}: is not valid TOML: {error}{hint}") from error


def _place(fault: "ErrorDetails") -> str:
    """Such as `condition 2, speed_kmh`, counting from one."""
    steps = (f" {step + 1}" if isinstance(step, int) else f", {step}" for step in fault["loc"])
    return "".join(steps).removeprefix(", ")


def _cause(fault: "ErrorDetails") -> str:
    if fault["type"] == "extra_forbidden":
        *parents, key = fault["loc"]
        table = TABLES[parents[0]] if parents else Profile
        known = [str(field.validation_alias or name) for name, field in table.model_fields.items()]
        if near := get_close_matches(str(key).lower(), known, n=1):
            return f"unknown key; did you mean {near[0]}?"
        return f"unknown key; the keys here are {', '.join(known)}"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return CAUSES.get(fault["type"]) or f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r}"
