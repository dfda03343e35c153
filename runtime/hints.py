"""What the runtime would take from `typing`, which with `re` costs 1.2 MB. Type checkers read the stub instead."""

from collections import namedtuple

TYPE_CHECKING = False
Any = Self = TypeAlias = object


def cast(_: object, value: object) -> object:
    return value


class _NamedTupleMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, object]) -> type:
        declared = super().__new__(cls, name, (), body)
        if not bases:
            return declared
        fields = declared.__annotations__
        defaults = [body[field] for field in fields if field in body]
        made = namedtuple(name, fields, defaults=defaults, module=declared.__module__)
        made.__doc__, made.__annotations__ = declared.__doc__ or made.__doc__, fields
        for key, member in body.items():
            if key not in fields and not key.startswith("__"):
                setattr(made, key, member)
        return made


class NamedTuple(metaclass=_NamedTupleMaker):
    """As typing's, for fields, defaults and ordinary methods."""
