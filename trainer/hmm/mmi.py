"""The boosted maximum-mutual-information objective and its gradient."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rasr.trainer.hmm.baum_welch import Example, Hmm
from rasr.trainer.hmm.mixtures import MixtureSet, Moments
from rasr.trainer.hmm.topology import SILENCE, Topology, WordGraph
from rasr.trainer.native import Frames, forward_backward
from rasr.trainer.tensors import Features, Floats


def anchored(scores: Features, speech: range) -> Features:
    """The scores, (frames, states), with words ruled out before and after the frames of `speech`."""
    scores = scores.copy()
    scores[: speech.start, SILENCE.stop :] = scores[speech.stop :, SILENCE.stop :] = -np.inf
    return scores


def accuracy(right_posteriors: Features, topology: Topology) -> Features:
    """For each frame and state, how likely the transcript is to be in that state's word or phone."""
    starts = np.array(topology.unit_starts)
    by_unit: Features = np.add.reduceat(right_posteriors, starts, axis=1)
    return np.repeat(by_unit, np.diff(starts, append=topology.state_count), axis=1)


class BoostedMmi:
    """The transcript's paths against all the paths of `denominator`, for a model whose transitions stay fixed.

    The objective is log p(transcript's paths) - log p(all paths), with log-likelihoods times `acoustic_scale`.
    Among all paths, each frame spent in the right word or phone costs `boost`, so the transcript must win by a margin.
    """

    def __init__(self, hmm: Hmm, denominator: WordGraph, acoustic_scale: float, boost: float) -> None:
        self._arguments, topology = (hmm, denominator, acoustic_scale, boost), hmm.topology
        self._denominator = denominator.for_search(hmm.stay)
        self._transcript = cache(lambda words: topology.transcript(words).for_search(hmm.stay))
        self.acoustic_scale, self._boost = np.float32(acoustic_scale), np.float32(boost)
        self._topology = topology
        self._everywhere = np.array([(state, 0, 1 << 30) for state in range(topology.state_count)], np.int32)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return BoostedMmi, self._arguments

    def evaluate(self, frames: Frames, example: Example) -> tuple[float, Features] | None:
        """The objective, and its derivative by each scaled score, (frames, states). None if no path fits."""
        return self.evaluate_scores(frames.score(self._everywhere), example.words, example.speech)

    def evaluate_scores(self, scores: Features, words: tuple[int, ...], speech: range) -> tuple[float, Features] | None:
        """The same, for `scores` from any scorer, with the `words` kept to the frames of `speech`."""
        scores = scores * self.acoustic_scale
        right, right_posteriors, _ = forward_backward(self._transcript(words), anchored(scores, speech))
        scores -= self._boost * accuracy(right_posteriors, self._topology)
        everything, posteriors, _ = forward_backward(self._denominator, scores)
        return (right - everything, right_posteriors - posteriors) if np.isfinite(right + everything) else None


@dataclass(frozen=True)
class MixtureOffsets:
    """Coordinates for gradient steps, which are 0 at `start` and alike in scale for every Gaussian.

    A Gaussian's row holds the change of its log weight, of its mean in deviations, and of its log deviation.
    """

    start: MixtureSet

    def mixtures(self, offsets: Floats) -> MixtureSet:
        start, parts = self.start, Moments(offsets)
        weights = start.weights * np.exp(parts.counts[:, 0])
        means = start.means + parts.sums * np.sqrt(start.variances)
        return MixtureSet(weights, means, start.variances * np.exp(2 * parts.squares), start.starts)

    def gradient(self, now: MixtureSet, moments: Moments) -> Floats:
        """From the moments of the frames, each weighted by the objective's derivative by its score."""
        first = moments.sums - moments.counts * now.means
        second = moments.squares - 2 * now.means * moments.sums + moments.counts * now.means**2
        by_mean = first / now.variances * np.sqrt(self.start.variances)
        return np.hstack((moments.counts, by_mean, second / now.variances - moments.counts))
