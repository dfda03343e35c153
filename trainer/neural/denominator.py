"""The words that a network tells apart: the model's own, and one more for all other speech."""

from collections.abc import Sequence
from dataclasses import dataclass

from rasr.trainer.hmm.topology import NO_WORD, SHORT_PAUSE, Chain, Edge, Topology, WordGraph

LEAST_OTHER_FRAMES = 8


@dataclass(frozen=True)
class WithOtherWord(Topology):
    """The `known` words, and last the other word, which has one state.

    No search has that word. Its state serves the filler, which takes whichever state fits best.
    """

    known: Topology

    @classmethod
    def beside(cls, known: Topology) -> "WithOtherWord":
        return cls((*known.word_lengths, LEAST_OTHER_FRAMES), known)

    @property
    def unit_sizes(self) -> tuple[int, ...]:
        return (*self.known.unit_sizes, 1)

    def chains(self, word: int) -> Sequence[Chain]:
        if word < len(self.known.word_lengths):
            return self.known.chains(word)
        return (Chain((self.known.state_count,) * LEAST_OTHER_FRAMES),)

    def denominator(self, commands: WordGraph) -> WordGraph:
        """Any of the `commands`, or the other word, or nothing."""
        end = commands.nodes - 1
        other = self._word(0, end, len(self.known.word_lengths), 0.0)
        return WordGraph((*commands.edges, *other, Edge(0, end, NO_WORD, SHORT_PAUSE)))
