"""An utterance cut into the stretches for which a state holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rasr.corpus.signals import Samples, is_silent
from rasr.trainer.tensors import Floats

MIN_VARIANCE = 1e-10  # of an utterance with unit power; keeps digital silence from being infinitely likely


@dataclass(frozen=True)
class Segments:
    """`samples` holds `order` samples that are taken as given, and then whole segments of `length` samples."""

    samples: Floats
    order: int
    length: int

    @property
    def rows(self) -> Floats:
        """Shape (segments, length)."""
        return self.samples[self.order :].reshape(-1, self.length)

    @cached_property
    def moments(self) -> Floats:
        """Each segment's mean of x[t - i] x[t - j], shape (segments, order + 1, order + 1)."""
        lagged = sliding_window_view(self.samples, self.order + 1)[:, ::-1]
        lagged = np.ascontiguousarray(lagged).reshape(-1, self.length, self.order + 1)
        return lagged.swapaxes(1, 2) @ lagged / self.length


def cut(samples: Samples, order: int, length: int, states: int) -> Segments | None:
    """The samples at zero mean and unit power, or None if they are silent or too few to tell filters apart.

    A word too quick to spend a segment in each state gets shorter segments.
    """
    length = min(length, (len(samples) - order) // states)
    if length <= order or is_silent(samples):
        return None
    centred = samples.astype(float) - samples.mean(dtype=float)
    surplus = (len(samples) - order) % length
    return Segments(centred[: len(samples) - surplus] / centred.std(), order, length)
