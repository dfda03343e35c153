"""Words as chains of the states of their phones, which they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from rasr.corpus.lexicon import hurried
from rasr.trainer.hmm.topology import Chain, Edge, Topology


@dataclass(frozen=True)
class PhoneTopology(Topology):
    """Silence's states come first, and then each phone's. `word_states` has each word's first pronunciation."""

    word_lengths: tuple[int, ...] = field(init=False)
    word_chains: tuple[tuple[Chain, ...], ...]
    phone_sizes: tuple[int, ...]  # in states
    word_counts: tuple[int, ...]  # in the training recordings

    def __post_init__(self) -> None:
        object.__setattr__(self, "word_lengths", tuple(map(len, self.word_states)))

    @cached_property
    def word_states(self) -> tuple[Sequence[int], ...]:
        return tuple(chains[0].states if chains else () for chains in self.word_chains)

    @property
    def unit_sizes(self) -> tuple[int, ...]:
        return self.phone_sizes

    def chains(self, word: int) -> Sequence[Chain]:
        return self.word_chains[word]

    def recorded(self) -> Self:
        pairs = zip(self.word_chains, self.word_counts, strict=True)
        return replace(self, word_chains=tuple(chains if count else () for chains, count in pairs))

    def for_frames_of(self, seconds: float) -> Self:
        """A state takes at least one frame, so with long frames each chain gets a twin that skips some states."""

        def twins(chains: tuple[Chain, ...]) -> tuple[Chain, ...]:
            quick = (Chain(hurried(states, seconds), cost) for states, cost in chains)
            return tuple(
                twin for twin, chain in zip(quick, chains, strict=True) if len(twin.states) < len(chain.states)
            )

        return replace(self, word_chains=tuple((*chains, *twins(chains)) for chains in self.word_chains))

    @cached_property
    def homophones(self) -> dict[int, int]:
        """Each word that is never a result, and the word that is given in its place."""
        owners = [[self._owners[chain.states] for chain in chains] for chains in self.word_chains]
        return {word: each[0] for word, each in enumerate(owners) if word not in each}

    @cached_property
    def _owners(self) -> dict[Sequence[int], int]:
        """Of words that sound the same, the commonest. As competitors they would tie, and the result be rejected."""
        rarest_first = sorted(range(len(self.word_chains)), key=lambda word: (self.word_counts[word], -word))
        return {chain.states: word for word in rarest_first for chain in self.word_chains[word]}

    def _any_word(self, source: int, target: int, weight: float) -> list[Edge]:
        return [edge for edge in super()._any_word(source, target, weight) if self._owners[edge.states] == edge.word]
