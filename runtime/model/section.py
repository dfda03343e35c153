"""Checked access to a model's settings and tensors. Nothing else reads them, so nothing is taken on trust."""

from collections.abc import Mapping
from typing import Any

from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents

# An exact size, a choice of sizes, or any size.
Extent = int | tuple[int, ...] | range | None


class Section:
    """One part of a model: its settings, and the tensors whose names start with `name` and a dot."""

    def __init__(self, contents: Contents, name: str, settings: object) -> None:
        self.contents = contents
        self.name = name
        if not isinstance(settings, Mapping):
            raise self.damaged("its settings are missing")
        self._settings: Mapping[str, Any] = settings

    def damaged(self, cause: str) -> RasrError:
        return self.contents.damaged(f"{self.name}: {cause}")

    def require(self, holds: bool, cause: str) -> None:
        if not holds:
            raise self.damaged(cause)

    def number(self, key: str, low: float, high: float, before: float | None = None) -> float:
        """`before` is what holds for the models that were stored before there was such a setting."""
        value = self._settings.get(key, before)
        if not isinstance(value, int | float) or not low <= value <= high:
            raise self.damaged(f"{key} is not a number from {low} to {high}")
        return value

    def integer(self, key: str, low: int, high: int) -> int:
        value = self.number(key, low, high)
        self.require(value == int(value), f"{key} is not a whole number")
        return int(value)

    def text(self, key: str) -> str:
        value = self._settings.get(key)
        if not _is_text(value):
            raise self.damaged(f"{key} is not text")
        return str(value)

    def names(self, key: str) -> tuple[str, ...]:
        value = self._settings.get(key)
        if not isinstance(value, list) or not all(map(_is_text, value)):
            raise self.damaged(f"{key} is not a list of names")
        return tuple(value)

    def tables(self, key: str, most: int) -> list[object]:
        """From 1 to `most` items, each to be the settings of another section."""
        value = self._settings.get(key)
        if not isinstance(value, list) or not 0 < len(value) <= most:
            raise self.damaged(f"{key} is not a list of 1 to {most} items")
        return value

    def has(self, key: str) -> bool:
        """Whether there is a tensor `key`."""
        return f"{self.name}.{key}" in self.contents.tensors

    def tensor(self, key: str, formats: str, *shape: Extent) -> memoryview:
        """The tensor `key`, if its type is one of `formats` (codes of `struct`) and it has this shape."""
        tensor = self.contents.tensors.get(f"{self.name}.{key}")
        if tensor is None:
            raise self.damaged(f"{key} is missing")
        sizes = tensor.shape or ()
        fits = tensor.format in formats and len(sizes) == len(shape) and all(map(_fits, sizes, shape))
        self.require(fits, f"{key} has the wrong type or shape")
        return tensor

    def floats(self, key: str, *shape: Extent) -> memoryview:
        return self.tensor(key, "f", *shape)

    def indices(self, key: str, limit: int, *shape: Extent, lowest: int = 0) -> memoryview:
        """Integers from `lowest` up to, but not including, `limit`."""
        tensor = self.tensor(key, "i", *shape)
        values = tensor.cast("B").cast("i")
        self.require(lowest <= min(values) and max(values) < limit, f"{key} points outside the model")
        return tensor

    def offsets(self, key: str, total: int) -> memoryview:
        """Where each of several non-empty runs starts in `total` items, and then `total` itself."""
        starts = self.tensor(key, "i", None)
        rising = all(map(int.__lt__, starts[:-1], starts[1:]))
        self.require(rising and starts[0] == 0 and starts[-1] == total, f"{key} points outside the model")
        return starts


def _fits(size: int, extent: Extent) -> bool:
    return extent is None or (size == extent if isinstance(extent, int) else size in extent)


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not any("\ud800" <= character <= "\udfff" for character in value)
