"""The survey's switching linear dynamic model: a mixture of first-order vector autoregressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from rasr.trainer.hmm.gmm import VARIANCE_FLOOR, fit_gmm, likeliest_gaussians
from rasr.trainer.tensors import Arrays, Features, Floats

PASSES = 12
PRIOR_FRAMES = 1.0  # that each state takes evenly from all the frames, so that none is left with too few
RIDGE = 1e-3


@dataclass(frozen=True)
class Autoregressions:
    """In state s, which has probability `weights[s]` whatever came before, x(t) = A x(t - 1) + b + g (eq. 19).

    Its methods take steps, (steps, 2 width + 1): rows of x(t - 1), 1 and x(t).
    """

    weights: Floats  # (states,)
    transitions: Floats  # A: (states, width, width)
    offsets: Floats  # b: (states, width)
    covariances: Floats  # of g: (states, width, width)

    @classmethod
    def fitted(cls, steps: Floats, shares: Floats) -> Self:
        """The M step: a weighted regression for each state. `shares` is (states, steps)."""
        width = steps.shape[1] // 2
        past, present = slice(width + 1), slice(width + 1, None)
        moments = np.array([(steps.T * share) @ steps for share in shares + PRIOR_FRAMES / len(steps)])
        counts = moments[:, width, width]
        slopes = np.linalg.solve(moments[:, past, past] + RIDGE * np.eye(width + 1), moments[:, past, present])
        scatter = moments[:, present, present] - moments[:, present, past] @ slopes
        variances, axes = np.linalg.eigh(scatter / counts[:, None, None])
        covariances = axes * np.maximum(variances, VARIANCE_FLOOR)[:, None] @ axes.swapaxes(1, 2)
        return cls(counts / counts.sum(), slopes[:, :width].swapaxes(1, 2), slopes[:, width], covariances)

    def joint_densities(self, steps: Floats) -> Floats:
        """log p(x(t), s | x(t - 1)): (states, steps)."""
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariances))
        to_errors = np.dstack((-whitening @ np.dstack((self.transitions, self.offsets)), whitening))
        distances = np.array([np.square(matrix @ steps.T).sum(axis=0) for matrix in to_errors])
        log_peaks = np.log(self.weights) - np.linalg.slogdet(2 * np.pi * self.covariances).logabsdet / 2
        densities: Floats = log_peaks[:, None] - distances / 2
        return densities

    def reestimated(self, steps: Floats) -> Self:
        return self.fitted(steps, softmax(self.joint_densities(steps), axis=0))

    def arrays(self) -> Arrays:
        return {
            "log_weights": np.log(self.weights),
            "transitions": self.transitions,
            "offsets": self.offsets,
            "covariances": self.covariances,
        }


def steps_of(utterances: Sequence[Features]) -> Floats:
    """Every pair of neighbouring frames."""
    pairs = [np.vstack((each[:, :-1], np.ones(each.shape[1] - 1), each[:, 1:])) for each in utterances]
    return np.ascontiguousarray(np.hstack(pairs).T)


def fit_autoregressions(steps: Floats, states: int, passes: int = PASSES) -> Autoregressions:
    """EM, from a clustering of the frames that the steps arrive at."""
    frames = np.ascontiguousarray(steps[:, steps.shape[1] // 2 + 1 :].T, np.float32)
    clusters = likeliest_gaussians(fit_gmm(frames, states), frames)
    model = Autoregressions.fitted(steps, np.eye(states)[:, clusters])
    for _ in range(passes):
        model = model.reestimated(steps)
    return model
