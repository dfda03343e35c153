"""Histogram equalisation."""

import numpy as np

from rasr.runtime.methods import native
from rasr.trainer.stages.normalisation import Normaliser
from rasr.trainer.tensors import Arrays, Floats

QUANTILES = 100


class Heq(Normaliser):
    """Gives each value the distribution of a standard Gaussian."""

    most_background = native.Heq.MOST_BACKGROUND

    def starting_point(self, frames: Floats, weights: Floats) -> Arrays:
        shares = (np.arange(QUANTILES) + 0.5) / QUANTILES
        quantiles = [
            row[order[np.searchsorted(np.cumsum(weights[order]), shares * weights.sum())]]
            for row, order in zip(frames, np.argsort(frames, kind="stable"), strict=True)
        ]
        return {**super().starting_point(frames, weights), "quantiles": np.array(quantiles)}
