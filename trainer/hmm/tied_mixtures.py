"""Mixtures that share one codebook of full-covariance Gaussians, and their training by EM."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rasr.runtime.methods.native import Codebook
from rasr.runtime.model.arena import Arena
from rasr.trainer.native import count_frames
from rasr.trainer.tensors import Arrays, Features, Floats, Integers, as_section
from rasr.trainer.work import map_shards

PASSES = 8
SHARD_FRAMES = 16_384
MIN_FRAMES_PER_CODEWORD = 100
PRIOR_FRAMES = 30  # of the covariance within states, in each codeword's own
UNSEEN_SHARE = 0.01  # of a state's weight, spread over all the codewords
RIDGE = 1e-4


class Counts(NamedTuple):
    log_likelihood: float
    frames: Floats  # (states, codewords)
    sums: Floats  # (codewords, any)
    products: Floats  # (codewords, width, width)

    @property
    def sizes(self) -> Floats:
        """(codewords, 1), and never 0."""
        return np.asarray(self.frames.sum(axis=0)[:, None] + 1e-9)


@dataclass(frozen=True)
class TiedMixtures:
    """p(x | state) = sum_k weights[state, k] N(x; means[k], covariances[k])."""

    weights: Floats  # (states, codewords)
    means: Floats  # (codewords, width)
    covariances: Floats  # (codewords, width, width)

    def arrays(self) -> Arrays:
        """The tensors of one of the runtime's streams, but for its dimensions."""
        rows, columns = np.tril_indices(self.means.shape[1])
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariances))[:, rows, columns]
        return {
            "means": self.means[None],
            "whitening.weights": whitening[None],
            "log.weights": np.log(self.weights)[None],
        }

    def count(self, vectors: Features, states: Integers, companions: Features | None = None) -> Counts:
        """The E step for `vectors`, (frames, width). The sums are of the `companions`, or else of the vectors."""
        section, summed = as_section(self.arrays()), vectors if companions is None else companions

        def count_shard(shard: Sequence[int]) -> tuple[float, Floats, Floats, Floats]:
            codebook, part = Codebook(section, Arena("training"), vectors.shape[1]), slice(shard[0], shard[-1] + 1)
            return count_frames(codebook, self.weights, vectors[part], states[part], summed[part])

        shards = map_shards(count_shard, range(len(states)), SHARD_FRAMES)
        return Counts._make(map(sum, zip(*shards, strict=True)))

    def reestimated(self, counts: Counts, prior: Floats) -> "TiedMixtures":
        """The M step, with each covariance drawn toward `prior`. A codeword with no frames stays where it is."""
        sizes = counts.sizes
        centroids = counts.sums / sizes
        scatters = counts.products - counts.sums[:, :, None] * centroids[:, None, :]
        covariances = (scatters + PRIOR_FRAMES * prior) / (sizes[:, :, None] + PRIOR_FRAMES)
        frames = counts.frames + 1e-9
        weights = (1 - UNSEEN_SHARE) * frames / frames.sum(axis=1, keepdims=True) + UNSEEN_SHARE / len(sizes)
        return TiedMixtures(weights, np.where(sizes >= 1, centroids, self.means), covariances)


def covariance_within(vectors: Features, states: Integers) -> Floats:
    """The covariance of the vectors about their states' means."""
    residuals = vectors.astype(float)
    for state in np.unique(states):
        members = states == state
        residuals[members] -= residuals[members].mean(axis=0)
    return np.asarray(residuals.T @ residuals / len(states) + RIDGE * np.eye(vectors.shape[1]))


def fit_tied_mixtures(
    vectors: Features,
    states: Integers,
    state_count: int,
    codewords: int,
    rng: np.random.Generator,
    track: Callable[[range], Iterable[int]] = iter,
) -> TiedMixtures:
    """EM from frames drawn at random, with `codewords` or as many as the frames can bear."""
    size = min(codewords, max(len(states) // MIN_FRAMES_PER_CODEWORD, 1))
    # A state's share of the seeds grows with the root of its frames, or silence would take most of them.
    chances = np.bincount(states)[states] ** -0.5
    seeds = vectors[rng.choice(len(states), size, replace=False, p=chances / chances.sum())].astype(float)
    within = covariance_within(vectors, states)
    mixtures = TiedMixtures(np.full((state_count, size), 1 / size), seeds, np.tile(within, (size, 1, 1)))
    for _ in track(range(PASSES)):
        mixtures = mixtures.reestimated(mixtures.count(vectors, states), within)
    return mixtures
