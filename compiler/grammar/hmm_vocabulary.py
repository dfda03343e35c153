"""The chains of states by which a bank says each word, and new words from their pronunciations."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from rasr.compiler.grammar.words import UnknownWordError, folded
from rasr.corpus.lexicon import STATES_PER_PHONE, WORD_EDGE, Lexicon, Pronunciation, entry_key, hurried
from rasr.runtime.errors import RasrError
from rasr.runtime.methods.native import Engine
from rasr.runtime.model.container import Contents

# Between the words of a bank that was trained on single words, and so never tuned its own.
UNTUNED_WORD_COST = 2.0


class Chain(NamedTuple):
    states: tuple[int, ...]
    cost: float  # in log probability


class HmmVocabulary:
    """`words` begins with the bank's, and grows. All else is read from the bank's own graph, which must be sound."""

    def __init__(self, bank: Contents, lexicon: Lexicon | None) -> None:
        self._bank, self._lexicon, self._phones = bank, lexicon, bank.description.get("phones", {})
        if lexicon and not self._phones:
            raise RasrError(f"{lexicon.path}: is of no use to {bank.source}, which has whole words and no phone models")
        self.words: list[str] = list(bank.description["words"])
        self._numbers = {folded(word): number for number, word in enumerate(self.words)}
        self._numbers |= {word: number for number, word in enumerate(self.words)}
        context = Engine(bank).context
        self._frame_seconds = context.frame_step * context.frame_hop / context.sample_rate

        keys = ("sources", "words", "weights", "starts", "states", "beginnings")
        sources, words, weights, starts, states, beginnings = (np.asarray(bank.tensors[f"search.{k}"]) for k in keys)
        spoken = words >= 0
        if not (spoken & (sources == 0)).any():
            raise bank.damaged("its graph has no words")
        self.first_word_cost = -float(weights[spoken].max())
        self.next_word_cost = self.first_word_cost if sources[spoken].any() else UNTUNED_WORD_COST
        self.cut_cost = -float(beginnings[np.isfinite(beginnings) & (beginnings < 0)].max(initial=-np.inf))
        self._state_count = len(bank.tensors["search.stay"])
        self._ways: dict[int, list[Pronunciation]] = {}
        self.chains: dict[int, list[Chain]] = {}
        for edge in np.flatnonzero(sources == 0):
            cost = -float(weights[edge]) - (self.first_word_cost if spoken[edge] else 0)
            chain = Chain(tuple(states[starts[edge] : starts[edge + 1]].tolist()), cost)
            self.chains.setdefault(int(words[edge]), []).append(chain)

    def number(self, word: str) -> int:
        """Letter case doesn't matter, nor the shape of an apostrophe."""
        number = self._numbers.get(word, self._numbers.get(folded(word), len(self.words)))
        known = number < len(self.words)
        if self._phones:
            try:
                costs = self._pronounced(self.words[number] if known else word)
                self._ways[number], chains = list(costs), self._chains(costs)
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise self._bank.damaged("its phones make no sense") from error
        else:
            chains = self.chains.get(number, [])
        if not chains:
            raise UnknownWordError(self._unknown(word))
        if not known:
            self.words.append(word)
            self._numbers[folded(word)] = number
        self.chains[number] = chains
        return number

    def sounds(self, number: int) -> Sequence[Sequence[str | int]]:
        return self._ways[number] if self._phones else [[number]]

    def _pronounced(self, word: str) -> dict[Pronunciation, float]:
        """The bank's pronunciations, and the lexicon's at the cost of the rarest of those."""
        learnt = self._phones["pronunciations"].get(word, {})
        costs = {tuple(way.split()): float(cost) for way, cost in learnt.items()}
        if self._lexicon and (
            entry := self._lexicon.entries.get(entry_key(word)) or self._lexicon.entries.get(folded(word))
        ):
            sayable = [way for way in entry.pronunciations if self._phones["trees"].keys() >= set(way)]
            if not (costs or sayable):
                phone = next(each for each in entry.pronunciations[0] if each not in self._phones["trees"])
                cause = f"{self._lexicon.path} says {word!r} with the phone {phone}, which the bank lacks"
                raise UnknownWordError(f"{cause}; it has {' '.join(sorted(self._phones['trees']))}")
            costs = dict.fromkeys(sayable, max(costs.values(), default=0.0)) | costs
        return costs

    def _chains(self, costs: dict[Pronunciation, float]) -> list[Chain]:
        chains = [Chain(self._states(way), cost) for way, cost in costs.items()]
        quick = [Chain(hurried(states, self._frame_seconds), cost) for states, cost in chains]
        return list(dict.fromkeys((*chains, *quick)))

    def _states(self, way: Pronunciation) -> tuple[int, ...]:
        """By the trees that docs/format.md describes."""
        padded = (WORD_EDGE, *way, WORD_EDGE)
        states = tuple(
            _leaf(self._phones["trees"][phone][position], {"left": left, "right": right}, self._phones["classes"])
            for left, phone, right in zip(padded, padded[1:], padded[2:], strict=False)
            for position in range(STATES_PER_PHONE)
        )
        if not 0 <= min(states) <= max(states) < self._state_count:
            raise ValueError(states)
        return states

    def _unknown(self, word: str) -> str:
        cause = f"the bank doesn't know the word {word!r}"
        if self._lexicon:
            cause += f", and nor does {self._lexicon.path}"
        elif self._phones:
            cause += "; give its pronunciation with --lexicon"
        near = get_close_matches(word.lower(), self.words, n=1, cutoff=0.7)
        return cause + (f"; did you mean {near[0]!r}?" if near else "")


def _leaf(tree: Any, neighbours: dict[str, str], classes: Sequence[Sequence[str]]) -> int:
    while not isinstance(tree, int):
        side, number, yes, no = tree
        tree = yes if neighbours[side] in classes[number] else no
    return tree
