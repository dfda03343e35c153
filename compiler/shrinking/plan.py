"""How far to take each kind of step."""

from collections.abc import Iterator
from typing import NamedTuple, Self

BITS = (8, 6, 5, 4, 3, 2, 1)
SHARED_VARIANCES = (None, 256, 64, 16, 4, 1)  # from level 1. None shares them only between the sets.


class Plan(NamedTuple):
    """A level for each kind of step. At 0 it isn't taken."""

    snr_steps: int = 0
    conditions: int = 0
    mean_bits: int = 0
    variance_bits: int = 0
    variances: int = 0
    gaussians: int = 0
    priors: int = 0
    projection_bits: int = 0
    filter_bits: int = 0

    def at(self, kind: str, level: int) -> Self:
        return self._replace(**{kind: level})

    def deeper(self, kind: str) -> Iterator[Self]:
        """The plans that go further in this kind of step, nearest first."""
        return (self.at(kind, level) for level in range(getattr(self, kind) + 1, getattr(DEEPEST, kind) + 1))

    def shallower(self) -> list[Self]:
        """The plans with one level undone."""
        return [self.at(kind, level - 1) for kind, level in self._asdict().items() if level]


DEEPEST = Plan(16, 16, len(BITS) - 1, len(BITS) - 1, len(SHARED_VARIANCES), 24, 12, BITS.index(3), BITS.index(3))
