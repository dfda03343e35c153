"""The states of the word and silence models, and the graphs that join them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rasr.runtime.search.graph import Graph
from rasr.trainer.tensors import Arrays, Floats, as_section

SILENCE = range(3)
SHORT_PAUSE = range(1, 2)  # tied to the middle state of silence
NO_WORD = -1
CUT_COST = 0.5  # in log probability, for each state of a word that the edge of the audio cut off


class Edge(NamedTuple):
    source: int
    target: int
    word: int
    states: range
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
    def word_states(self) -> tuple[range, ...]:
        ends = np.cumsum([len(SILENCE), *self.word_lengths])
        return tuple(map(range, ends[:-1], ends[1:]))

    @property
    def state_count(self) -> int:
        return len(SILENCE) + sum(self.word_lengths)

    @cached_property
    def unit_starts(self) -> list[int]:
        """The first state of silence and of each word."""
        return [SILENCE.start, *(states.start for states in self.word_states)]

    def transcript(self, words: Sequence[int]) -> WordGraph:
        """These words in order."""
        spoken = [Edge(node, node + 1, word, self.word_states[word]) for node, word in enumerate(words)]
        return WordGraph((*spoken, *_silences(range(len(words) + 1))))

    def one_word(self) -> WordGraph:
        return WordGraph((*self._any_word(0, 1, 0.0), *_silences((0, 1))))

    def word_loop(self, word_penalty: float) -> WordGraph:
        """One word or more, each at the cost of `word_penalty` in log-likelihood."""
        spoken = (*self._any_word(0, 1, -word_penalty), *self._any_word(1, 1, -word_penalty))
        return WordGraph((*spoken, *_silences((0, 1))))

    def _any_word(self, source: int, target: int, weight: float) -> list[Edge]:
        return [Edge(source, target, word, states, weight) for word, states in enumerate(self.word_states)]


def _silences(nodes: Iterable[int]) -> list[Edge]:
    """Any amount of silence and pauses, or none, at each node."""
    weight = float(np.log(0.5))
    return [Edge(node, node, NO_WORD, states, weight) for node in nodes for states in (SILENCE, SHORT_PAUSE)]


def _cut_weights(edge: Edge, allowed: bool) -> Floats:
    """The log weight of missing none of the edge's states, one, two and so on."""
    cost = 0.0 if edge.word == NO_WORD else CUT_COST
    return np.where(allowed, -cost * np.arange(len(edge.states)), -np.inf)
