"""The states of the word and silence models, and the graphs that join them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from rasr.runtime.methods.native import Graph
from rasr.trainer.tensors import Arrays, Floats, as_section

SILENCE = range(3)
SHORT_PAUSE = range(1, 2)  # tied to the middle state of silence
NO_WORD = -1
CUT_COST = 0.5  # in log probability, for each state of a word that the edge of the audio cut off


class Chain(NamedTuple):
    """One way to say a word, and the log probability that it costs."""

    states: Sequence[int]
    cost: float = 0.0


class Edge(NamedTuple):
    source: int
    target: int
    word: int
    states: Sequence[int]
    weight: float = 0.0


@dataclass(frozen=True)
class WordGraph:
    """Paths lead from node 0 to the last. The audio may begin and end inside a word."""

    edges: tuple[Edge, ...]

    @cached_property
    def nodes(self) -> int:
        return 1 + max(edge.target for edge in self.edges)

    def arrays(self, stay: Floats) -> Arrays:
        """The tensors of the runtime's `Graph`, given each state's probability of staying."""
        sources, targets, words, states, weights = zip(*self.edges, strict=True)
        beginnings = [_cut_weights(edge, edge.source == 0) for edge in self.edges]
        endings = [_cut_weights(edge, edge.target == self.nodes - 1)[::-1] for edge in self.edges]
        return {
            "sources": np.array(sources),
            "targets": np.array(targets),
            "words": np.array(words),
            "weights": np.array(weights),
            "states": np.concatenate(states),
            "starts": np.cumsum([0, *map(len, states)]),
            "beginnings": np.concatenate(beginnings),
            "endings": np.concatenate(endings),
            "stay": np.log(stay),
            "leave": np.log1p(-stay),
        }

    def for_search(self, stay: Floats) -> Graph:
        word_count = 1 + max(edge.word for edge in self.edges)
        return Graph(as_section(self.arrays(stay), nodes=self.nodes), len(stay), word_count)


@dataclass(frozen=True)
class Topology:
    """Silence's states come first, and then each word's, left to right with no skips."""

    word_lengths: tuple[int, ...]

    @cached_property
    def word_states(self) -> tuple[Sequence[int], ...]:
        ends = np.cumsum([len(SILENCE), *self.word_lengths])
        return tuple(map(range, ends[:-1], ends[1:]))

    @property
    def unit_sizes(self) -> tuple[int, ...]:
        """The number of states in each unit of speech, which here is a word."""
        return self.word_lengths

    @property
    def state_count(self) -> int:
        return len(SILENCE) + sum(self.unit_sizes)

    @cached_property
    def unit_starts(self) -> list[int]:
        """The first state of silence and of each unit."""
        return list(accumulate((len(SILENCE), *self.unit_sizes[:-1]), initial=SILENCE.start))

    def chains(self, word: int) -> Sequence[Chain]:
        return (Chain(self.word_states[word]),)

    def recorded(self) -> Self:
        """The same states, with no way to say a word that the training recordings lack."""
        return self

    def transcript(self, words: Sequence[int]) -> WordGraph:
        """These words in order."""
        spoken = [edge for node, word in enumerate(words) for edge in self._word(node, node + 1, word, 0.0)]
        return WordGraph((*spoken, *_silences(range(len(words) + 1))))

    def one_word(self) -> WordGraph:
        return WordGraph((*self._any_word(0, 1, 0.0), *_silences((0, 1))))

    def word_loop(self, word_penalty: float) -> WordGraph:
        """One word or more, each at the cost of `word_penalty` in log-likelihood."""
        spoken = (*self._any_word(0, 1, -word_penalty), *self._any_word(1, 1, -word_penalty))
        return WordGraph((*spoken, *_silences((0, 1))))

    def _any_word(self, source: int, target: int, weight: float) -> list[Edge]:
        return [edge for word in range(len(self.word_lengths)) for edge in self._word(source, target, word, weight)]

    def _word(self, source: int, target: int, word: int, weight: float) -> list[Edge]:
        return [Edge(source, target, word, chain.states, weight - chain.cost) for chain in self.chains(word)]


def _silences(nodes: Iterable[int]) -> list[Edge]:
    """Any amount of silence and pauses, or none, at each node."""
    weight = float(np.log(0.5))
    return [Edge(node, node, NO_WORD, states, weight) for node in nodes for states in (SILENCE, SHORT_PAUSE)]


def _cut_weights(edge: Edge, allowed: bool) -> Floats:
    """The log weight of missing none of the edge's states, one, two and so on."""
    return _ramp(len(edge.states), 0.0 if edge.word == NO_WORD else CUT_COST, allowed)


@cache  # every pass of training builds a graph for every transcript
def _ramp(length: int, cost: float, allowed: bool) -> Floats:
    return np.where(allowed, -cost * np.arange(length), -np.inf)
