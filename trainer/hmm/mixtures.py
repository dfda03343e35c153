"""Mixtures of diagonal Gaussians, and how they are re-estimated from their moments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rasr.runtime.methods.native import Mixtures
from rasr.runtime.model.arena import Arena
from rasr.trainer.hmm.summable import Summable
from rasr.trainer.tensors import Arrays, Floats, Integers, as_section

SPLIT_DEVIATIONS = 0.2
MIN_WEIGHT = 1e-4
MIN_FRAMES_TO_MOVE = 3.0


@dataclass(frozen=True)
class Moments(Summable):
    """A row for each Gaussian: the sums of w, w x and w x^2 over frames x that count with weights w."""

    table: Floats

    @property
    def counts(self) -> Floats:
        """(Gaussians, 1)."""
        return self.table[:, :1]

    @property
    def sums(self) -> Floats:
        return self.table[:, 1 : 1 + self.table.shape[1] // 2]

    @property
    def squares(self) -> Floats:
        return self.table[:, 1 + self.table.shape[1] // 2 :]


@dataclass(frozen=True)
class MixtureSet:
    """Several mixtures; number i has the Gaussians from `starts[i]` up to `starts[i + 1]`."""

    weights: Floats  # (Gaussians,)
    means: Floats  # (Gaussians, width)
    variances: Floats  # (Gaussians, width)
    starts: Integers  # (mixtures + 1,)

    @classmethod
    def flat(cls, count: int, mean: Floats, variance: Floats) -> Self:
        """`count` equal mixtures of one Gaussian."""
        starts = np.arange(count + 1, dtype=np.int32)
        return cls(np.ones(count), np.tile(mean, (count, 1)), np.tile(variance, (count, 1)), starts)

    @classmethod
    def joined(cls, parts: Sequence["MixtureSet"]) -> Self:
        """All the mixtures of `parts`, in order."""
        starts = np.append(0, np.cumsum(np.concatenate([part.sizes for part in parts]))).astype(np.int32)
        columns = zip(*((part.weights, part.means, part.variances) for part in parts), strict=True)
        weights, means, variances = map(np.concatenate, columns)
        return cls(weights, means, variances, starts)

    @property
    def sizes(self) -> Integers:
        return np.diff(self.starts)

    def totals(self, values: Floats) -> Floats:
        """For each Gaussian, the sum of `values`, (Gaussians,), over its mixture."""
        return np.repeat(np.add.reduceat(values, self.starts[:-1]), self.sizes)

    def no_moments(self) -> Moments:
        return Moments(np.zeros((len(self.weights), 1 + 2 * self.means.shape[1])))

    def prior_moments(self, frames: float | Floats) -> Moments:
        """The moments of so many frames from each Gaussian."""
        ones = np.ones((len(self.weights), 1))
        return Moments(frames * np.hstack((ones, self.means, self.variances + self.means**2)))

    def reestimated(self, moments: Moments, variance_floor: Floats) -> Self:
        """The likeliest mixtures for `moments`. A Gaussian with next to no frames stays where it is."""
        seen = moments.counts >= MIN_FRAMES_TO_MOVE
        counts = np.where(seen, moments.counts, 1)
        means = np.where(seen, moments.sums / counts, self.means)
        variances = np.where(seen, moments.squares / counts - means**2, self.variances)
        moved = replace(self, means=means, variances=np.maximum(variances, variance_floor))
        return moved.reweighted(moments.counts[:, 0] + 1e-9 * self.weights)

    def reweighted(self, shares: Floats) -> Self:
        weights = np.maximum(shares / self.totals(shares), MIN_WEIGHT)
        return replace(self, weights=weights / self.totals(weights))

    def split(self, sizes: Sequence[int] | Integers) -> "MixtureSet":
        """Grow each mixture to its size by halving its heaviest Gaussian, again and again."""
        grown = []
        for first, end, size in zip(self.starts[:-1], self.starts[1:], sizes, strict=True):
            gaussians = [(self.weights[g], self.means[g], self.variances[g]) for g in range(first, end)]
            while len(gaussians) < size:
                weight, mean, variance = gaussians.pop(int(np.argmax([each[0] for each in gaussians])))
                step = SPLIT_DEVIATIONS * np.sqrt(variance)
                gaussians += [(weight / 2, mean - step, variance), (weight / 2, mean + step, variance)]
            grown += gaussians
        weights, means, variances = (np.array(column) for column in zip(*grown, strict=True))
        starts = np.append(0, np.cumsum(np.maximum(sizes, self.sizes))).astype(np.int32)
        return MixtureSet(weights, means, variances, starts)

    def for_scoring(self) -> Mixtures:
        """The runtime's form. It holds scratch memory, so each thread needs its own."""
        return Mixtures(as_section(mixture_arrays([self])), Arena("training"), 1, self.means.shape[1])


def mixture_arrays(sets: Sequence[MixtureSet]) -> Arrays:
    """The tensors of the runtime's `Mixtures`, for sets of one shape. What all the sets share is stored once."""
    stacked = {
        "means": np.stack([each.means for each in sets]),
        "sharpness": np.stack([each.variances**-0.5 for each in sets]),
        "log_peaks": np.stack(
            [np.log(each.weights) - np.log(2 * np.pi * each.variances).sum(axis=1) / 2 for each in sets]
        ),
    }
    shared = {key: array[:1] if (array == array[0]).all() else array for key, array in stacked.items()}
    return {**shared, "starts": sets[0].starts}
