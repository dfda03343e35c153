"""JSON as `json` reads and writes it, by its C scanner alone: the package would import `re`, which costs 0.7 MB."""

from _json import encode_basestring_ascii, make_scanner
from collections.abc import Mapping
from types import SimpleNamespace

from rasr.runtime.hints import Any

_DECODER: Any = SimpleNamespace(
    strict=True, object_hook=None, object_pairs_hook=None, parse_float=float, parse_int=int, parse_constant=float
)
_LITERALS = {"None": "null", "True": "true", "False": "false", "nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def loads(text: str) -> Any:
    """Anything but a sound value, with spaces after it at most, is left to `json`, which says what is wrong."""
    try:
        value, end = make_scanner(_DECODER)(text, 0)
        if not text[end:].strip(" "):
            return value
    except (ValueError, StopIteration, SystemError):  # the last stands for the error class of `json`, before 3.12
        pass
    import json

    return json.loads(text)


def dumps(value: object) -> str:
    if isinstance(value, str):
        return encode_basestring_ascii(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join([f"{dumps(key)}: {dumps(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dumps, value)) + "]"
    return _LITERALS.get(text := repr(value), text)
