from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, cast

__all__ = ["TYPE_CHECKING", "Any", "NamedTuple", "Self", "TypeAlias", "cast"]
