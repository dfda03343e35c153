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


class Edge(NamedTuple):
    source: int
    target: int
    word: int
    states: range
    weight: float = 0.0


@dataclass(frozen=True)
class WordGraph:
    """Paths lead from node 0 to one of `finals`."""

    edges: tuple[Edge, ...]
    finals: tuple[int, ...]

    @property
    def nodes(self) -> int:
        return 1 + max(edge.target for edge in self.edges)

    def arrays(self, stay: Floats) -> Arrays:
        """The tensors of the runtime's `Graph`, given each state's probability of staying."""
        sources, targets, words, states, weights = zip(*self.edges, strict=True)
        return {
            "sources": np.array(sources),
            "targets": np.array(targets),
            "words": np.array(words),
            "weights": np.array(weights),
            "finals": np.array(self.finals),
            "states": np.concatenate(states),
            "starts": np.cumsum([0, *map(len, states)]),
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

    def transcript(self, words: Sequence[int]) -> WordGraph:
        """These words in order."""
        spoken = [Edge(node, node + 1, word, self.word_states[word]) for node, word in enumerate(words)]
        return WordGraph((*spoken, *_silences(range(len(words) + 1))), finals=(len(words),))

    def one_word(self) -> WordGraph:
        return WordGraph((*self._any_word(0, 1, 0.0), *_silences((0, 1))), finals=(1,))

    def word_loop(self, word_penalty: float) -> WordGraph:
        """One word or more, each at the cost of `word_penalty` in log-likelihood."""
        spoken = (*self._any_word(0, 1, -word_penalty), *self._any_word(1, 1, -word_penalty))
        return WordGraph((*spoken, *_silences((0, 1))), finals=(1,))

    def _any_word(self, source: int, target: int, weight: float) -> list[Edge]:
        return [Edge(source, target, word, states, weight) for word, states in enumerate(self.word_states)]


def _silences(nodes: Iterable[int]) -> list[Edge]:
    """Any amount of silence and pauses, or none, at each node."""
    weight = float(np.log(0.5))
    return [Edge(node, node, NO_WORD, states, weight) for node in nodes for states in (SILENCE, SHORT_PAUSE)]
