"""A lone Gaussian mixture, for frames that have no order."""

import numpy as np

from rasr.trainer.hmm.mixtures import MixtureSet
from rasr.trainer.native import Frames
from rasr.trainer.tensors import Features, Integers

MAX_FRAMES = 30_000
PASSES_PER_SIZE = 10
VARIANCE_FLOOR = 0.01


def fit_gmm(features: Features, gaussians: int) -> MixtureSet:
    """EM with mixture splitting, on (width, frames) in natural-log power or its cepstra."""
    features = features[:, :: 1 + features.shape[1] // MAX_FRAMES]
    floor = np.full(len(features), VARIANCE_FLOOR)
    gmm = MixtureSet.flat(1, features.mean(axis=1, dtype=float), features.var(axis=1, dtype=float) + floor)
    everything = np.ones((features.shape[1], 1), np.float32)
    while len(gmm.weights) < gaussians:
        gmm = gmm.split([min(2 * len(gmm.weights), gaussians)])
        for _ in range(PASSES_PER_SIZE):
            moments = gmm.no_moments()
            Frames(gmm.for_scoring(), features).accumulate(everything, moments.table)
            gmm = gmm.reestimated(moments, floor)
    return gmm


def likeliest_gaussians(gmm: MixtureSet, features: Features) -> Integers:
    """The number of the Gaussian that each frame of `features`, (width, frames), most likely came from."""
    precisions = 1 / gmm.variances
    constants = 2 * np.log(gmm.weights) + (np.log(precisions) - precisions * gmm.means**2).sum(axis=1)
    scores = features.T @ (2 * precisions * gmm.means).T - features.T**2 @ precisions.T + constants
    likeliest: Integers = scores.argmax(axis=1).astype(np.int32)
    return likeliest
