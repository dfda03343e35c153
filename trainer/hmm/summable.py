"""What a shard's statistics need, to be summed with another's."""

from operator import add
from typing import Self


class Summable:
    """A dataclass that adds field by field."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(add, vars(self).values(), vars(other).values()))
