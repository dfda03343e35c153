"""The IMM paper's switching linear dynamic model: clusters of log spectra around a hidden, persistent excursion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from rasr.runtime.methods.native import ImmFilter
from rasr.runtime.model.arena import Arena
from rasr.trainer.hmm.gmm import VARIANCE_FLOOR, likeliest_gaussians
from rasr.trainer.hmm.mixtures import MIN_FRAMES_TO_MOVE, MixtureSet
from rasr.trainer.tensors import Arrays, Features, Floats, Integers, as_section

ROUNDS = 2  # of labelling the frames: first by the mixture, then by the IMM filter
PASSES_PER_ROUND = 4
FIRST_TRANSITION = 0.8
LARGEST_TRANSITION = 0.99  # no cluster may let an excursion grow while the noise hides it


class Smoothed(NamedTuple):
    """The excursion x, given the whole of each utterance. The arrays are (frames, bands)."""

    mean: Floats
    square: Floats  # E[x(t)^2]
    product: Floats  # E[x(t) x(t - 1)]
    last_square: Floats  # E[x(t - 1)^2]
    log_likelihood: float


@dataclass(frozen=True)
class Clusters:
    """In each band, x(t) = F x(t - 1) + w and y(t) = x(t) + u + v, by the cluster of frame t (eq. 1).

    x is 0 before an utterance. Its methods take `labels`, the cluster of each frame of all the utterances in turn.
    """

    gmm: MixtureSet  # the clusters' weights, u, and the variances of v
    transitions: Floats  # F: (clusters, bands)
    process_variances: Floats  # of w: (clusters, bands)

    @classmethod
    def like(cls, gmm: MixtureSet) -> Self:
        """With the spread of `gmm`, half of which persists."""
        half = gmm.variances / 2
        transitions = np.full_like(half, FIRST_TRANSITION)
        return cls(replace(gmm, variances=half), transitions, half * (1 - transitions**2))

    def smoothed(self, utterances: Sequence[Features], labels: Integers) -> Smoothed:
        """The E step (eq. 5 and 6), on all the utterances side by side."""
        lengths = np.array([each.shape[1] for each in utterances])
        starts = np.cumsum(lengths) - lengths
        frames_at = [starts[lengths > time] + time for time in range(lengths.max())]
        transition, process_variance = self.transitions[labels], self.process_variances[labels]
        observed, observed_variance = np.hstack(utterances).T - self.gmm.means[labels], self.gmm.variances[labels]

        mean, variance, prior_mean, prior_variance, covariance = np.zeros((5, *observed.shape))
        prior_variance += process_variance
        for time, now in enumerate(frames_at):
            if time:
                prior_mean[now] = transition[now] * mean[now - 1]
                prior_variance[now] += transition[now] ** 2 * variance[now - 1]
            gain = prior_variance[now] / (prior_variance[now] + observed_variance[now])
            mean[now] = prior_mean[now] + gain * (observed[now] - prior_mean[now])
            variance[now] = gain * observed_variance[now]
        for now in frames_at[:0:-1]:
            gain = variance[now - 1] * transition[now] / prior_variance[now]
            mean[now - 1] += gain * (mean[now] - prior_mean[now])
            variance[now - 1] += gain**2 * (variance[now] - prior_variance[now])
            covariance[now] = gain * variance[now]

        square = variance + mean**2
        last_mean, last_square = np.roll([mean, square], 1, axis=1)
        last_mean[starts] = last_square[starts] = 0
        spread = prior_variance + observed_variance
        log_likelihood = -(np.log(2 * np.pi * spread) + (observed - prior_mean) ** 2 / spread).sum() / 2
        return Smoothed(mean, square, covariance + mean * last_mean, last_square, float(log_likelihood))

    def reestimated(self, utterances: Sequence[Features], labels: Integers) -> "Clusters":
        """One pass of EM (eq. 7). A cluster with next to no frames stays where it is."""
        x = self.smoothed(utterances, labels)
        rest = np.hstack(utterances).T - x.mean
        members = csr_array(
            (np.ones(len(labels)), (labels, np.arange(len(labels)))), (len(self.transitions), len(rest))
        )
        moments = self.gmm.no_moments()
        moments.table[:] = members @ np.hstack((np.ones((len(rest), 1)), rest, rest**2 + x.square - x.mean**2))
        gmm = self.gmm.reestimated(moments, np.full(rest.shape[1], VARIANCE_FLOOR))

        square, product, last_square = (np.asarray(members @ each) for each in (x.square, x.product, x.last_square))
        transitions = np.clip(product / (last_square + 1e-9), -LARGEST_TRANSITION, LARGEST_TRANSITION)
        scatter = square - 2 * transitions * product + transitions**2 * last_square
        process_variances = np.maximum(scatter / np.maximum(moments.counts, 1), VARIANCE_FLOOR)
        seen = moments.counts >= MIN_FRAMES_TO_MOVE
        return Clusters(
            gmm,
            np.where(seen, transitions, self.transitions),
            np.where(seen, process_variances, self.process_variances),
        )

    def labels(self, utterances: Sequence[Features]) -> Integers:
        """Each frame's likeliest cluster, by the runtime's filter."""
        section = as_section(self.arrays(), speech="sldm", drift=0)
        imm = ImmFilter(section, Arena("training"), self.transitions.shape[1])
        labels = [np.zeros(each.shape[1], np.int32) for each in utterances]
        for features, clusters in zip(utterances, labels, strict=True):
            imm.classify(np.ascontiguousarray(features.T).data, clusters.data)
        return np.concatenate(labels)

    def arrays(self) -> Arrays:
        return {
            **static_arrays(self.gmm),
            "transition.weights": self.transitions[None],
            "process.sharpness": self.process_variances[None] ** -0.5,
        }


def static_arrays(gmm: MixtureSet) -> Arrays:
    """The tensors of the runtime's `ImmFilter` for clusters without dynamics."""
    return {"log_weights": np.log(gmm.weights), "means": gmm.means[None], "sharpness": gmm.variances[None] ** -0.5}


def fit_clusters(utterances: Sequence[Features], gmm: MixtureSet) -> Clusters:
    """Give dynamics to `gmm`, a mixture of these utterances' frames."""
    model = Clusters.like(gmm)
    for number in range(ROUNDS):
        labels = model.labels(utterances) if number else likeliest_gaussians(gmm, np.hstack(utterances))
        for _ in range(PASSES_PER_ROUND):
            model = model.reestimated(utterances, labels)
    return model
