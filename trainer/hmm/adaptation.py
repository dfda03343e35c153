"""Fitting a shared model to one part of the data."""

from collections.abc import Sequence
from dataclasses import replace

from rasr.trainer.hmm.baum_welch import Example, Hmm, gather
from rasr.trainer.hmm.mixtures import MixtureSet

PRIOR_FRAMES = 20.0
PASSES = 3


def adapt(hmm: Hmm, examples: Sequence[Example]) -> MixtureSet:
    """Maximum a posteriori EM: each Gaussian counts as if it had first seen PRIOR_FRAMES of its own."""
    prior = hmm.mixtures.prior_moments(PRIOR_FRAMES)
    for _ in range(PASSES if examples else 0):
        moments = gather(hmm, examples).moments + prior
        hmm = replace(hmm, mixtures=hmm.mixtures.reestimated(moments, hmm.variance_floor))
    return hmm.mixtures
