"""Maximum-likelihood training of GMM-HMMs on whole transcripts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from rasr.trainer.hmm.mixtures import MixtureSet, Moments
from rasr.trainer.hmm.summable import Summable
from rasr.trainer.hmm.topology import SILENCE, Topology
from rasr.trainer.native import Frames, forward_backward
from rasr.trainer.tensors import Features, Floats
from rasr.trainer.work import sum_shards

VARIANCE_FLOOR_SHARE = 0.01  # of the variance of all the data
STAY_RANGE = (0.05, 0.95)


@dataclass(frozen=True)
class Example:
    """An utterance to train on. Its words lie within the frames of `speech`."""

    features: Features
    words: tuple[int, ...]
    speech: range


@dataclass(frozen=True)
class Hmm:
    topology: Topology
    mixtures: MixtureSet  # one for each state
    stay: Floats  # (states,), the probability of staying for another frame
    variance_floor: Floats  # (width,)


@dataclass
class Statistics(Summable):
    moments: Moments
    exits: Floats  # (states,), how often each was left
    log_likelihood: float = 0.0


# An example's log-likelihood, its state posteriors (frames, states), and its exits from each state.
Alignment = tuple[float, Features, Floats]
StatePath = NDArray[np.intp]  # (frames,)


class Aligner:
    """Aligns examples to their transcripts. Each thread needs its own.

    Left to themselves, word models learn to swallow the background. So words are kept to `Example.speech`.
    """

    def __init__(self, hmm: Hmm) -> None:
        self._topology = hmm.topology
        self._mixtures = hmm.mixtures.for_scoring()
        self._graph = cache(lambda words: hmm.topology.transcript(words).for_search(hmm.stay))

    def __call__(self, example: Example) -> Alignment:
        chains = (chain for word in example.words for chain in self._topology.chains(word))
        spoken = {state for chain in chains for state in chain.states}
        spans = [(state, 0, example.features.shape[1]) for state in SILENCE]
        spans += [(state, example.speech.start, example.speech.stop) for state in spoken]
        scores = Frames(self._mixtures, example.features).score(np.array(spans, np.int32))
        return forward_backward(self._graph(example.words), scores)


def gather(
    hmm: Hmm, examples: Sequence[Example], guide: Callable[[int, Example], Alignment] | None = None
) -> Statistics:
    """The E step. `guide` aligns an example, given its index too, if `hmm` can't yet."""

    def gather_shard(shard: Iterable[int]) -> Statistics:
        align = Aligner(hmm)
        mixtures = hmm.mixtures.for_scoring()
        statistics = Statistics(hmm.mixtures.no_moments(), np.zeros(len(hmm.stay)))
        for index in shard:
            example = examples[index]
            log_likelihood, posteriors, exits = guide(index, example) if guide else align(example)
            if np.isfinite(log_likelihood):
                Frames(mixtures, example.features).accumulate(posteriors, statistics.moments.table)
                statistics.exits += exits
                statistics.log_likelihood += log_likelihood
        return statistics

    return sum_shards("baum-welch", gather_shard, range(len(examples)))


def reestimate(hmm: Hmm, statistics: Statistics) -> Hmm:
    """The M step."""
    frames = np.add.reduceat(statistics.moments.counts[:, 0], hmm.mixtures.starts[:-1])
    stay = np.where(frames > 1, 1 - statistics.exits / np.maximum(frames, 1), hmm.stay)
    mixtures = hmm.mixtures.reestimated(statistics.moments, hmm.variance_floor)
    return replace(hmm, mixtures=mixtures, stay=np.clip(stay, *STAY_RANGE))


def flat_hmm(topology: Topology, examples: Sequence[Example]) -> Hmm:
    """Every state as the one Gaussian of all the data."""
    frames = np.hstack([example.features for example in examples[:: 1 + len(examples) // 1000]], dtype=float)
    variance = np.maximum(frames.var(axis=1), 1e-6)
    mixtures = MixtureSet.flat(topology.state_count, frames.mean(axis=1), variance)
    return Hmm(topology, mixtures, np.full(topology.state_count, 0.6), VARIANCE_FLOOR_SHARE * variance)


def even_alignment(topology: Topology, example: Example, course: StatePath | None = None) -> Alignment:
    """The flat start: the words' states share the speech equally, and silence's share each end.

    `course` gives the states of the speech in another copy of the same recording, to be stretched over this one.
    """
    count = example.features.shape[1]
    first, end = min(example.speech.start, count), min(example.speech.stop, count)
    if course is None:
        # The length picks among a word's pronunciations as if by lot, so that each gets a start.
        choices = map(topology.chains, example.words)
        course = np.concatenate([chains[count % len(chains)].states for chains in choices])
    stretches = ((SILENCE, first), (course, end - first), (SILENCE, count - end))
    path = np.concatenate(
        [np.array(states)[np.arange(frames) * len(states) // frames] for states, frames in stretches if frames]
    )
    return path_alignment(topology, path)


def path_alignment(topology: Topology, path: StatePath) -> Alignment:
    """The alignment that is certain of each frame's state."""
    posteriors = np.zeros((len(path), topology.state_count), np.float32)
    posteriors[np.arange(len(path)), path] = 1
    exits = np.bincount(path[np.diff(path, append=-1) != 0], minlength=topology.state_count)
    return 0.0, posteriors, exits.astype(float)
