"""Refuses sentences that sound the same and mean different things, and warns of those that sound very alike."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from rasr.compiler.grammar.automaton import Automaton
from rasr.compiler.grammar.expansion import FULL_STOP
from rasr.compiler.grammar.rules import Rules
from rasr.compiler.grammar.sound_pairs import Sentence, Sound, SoundPairs, TooLargeError
from rasr.compiler.grammar.words import Vocabulary, folded
from rasr.runtime.errors import RasrError
from rasr.runtime.model.meaning import WORD, interpret

MOST_ERRORS, MOST_WARNINGS = 10, 3
SILENT_SIGNS = re.compile(r"(?<=[^\W\d])[-/.,!?]")  # A/C means what AC does


class _Reading(NamedTuple):
    words: list[str]
    values: dict[str, str]

    def __str__(self) -> str:
        values = ", ".join(f"{name}={value}" for name, value in self.values.items())
        return f'"{" ".join(self.words)}"' + (f" ({values})" if values else "")


def check_ambiguity(rules: Rules, readings: Automaton, vocabulary: Vocabulary, say: Callable[[str], None]) -> None:
    """`readings` is the grammar's automaton with every way to read a sentence. An open list is like no other word."""

    def ways(word: int) -> Sequence[Sequence[Sound]]:
        return vocabulary.sounds(word) if word >= 0 else [[word]]

    meanings = _Meanings(rules, vocabulary)
    try:
        pairs = SoundPairs(readings, ways)
        if same := list(islice(meanings.clashes(pairs.same()), MOST_ERRORS + 1)):
            others = f" (so too {'; '.join(same[1:MOST_ERRORS])}{'; and more' * (len(same) > MOST_ERRORS)})"
            remedy = "remove it" if rules.plain else "give both the same tags"
            cause = f"sound the same but mean different things; reword one, or {remedy}"
            raise RasrError(f"{rules.path}: {same[0]} {cause}{others * (len(same) > 1)}")
        near = list(islice(meanings.clashes(filter(_beyond_numbers, pairs.near())), MOST_WARNINGS + 1))
    except TooLargeError:
        say(f"warning: {rules.path}: is too large to search for all the sentences that sound alike")
        return
    for clash in near[:MOST_WARNINGS]:
        say(f"warning: {rules.path}: {clash} sound very alike but mean different things")
    if len(near) > MOST_WARNINGS:
        say(f"warning: {rules.path}: has more sentences that sound very alike")


class _Meanings:
    """A sentence means its values. With none, or in a file of plain sentences, it means its text."""

    def __init__(self, rules: Rules, vocabulary: Vocabulary) -> None:
        self._rules, self._vocabulary = rules, vocabulary

    def clashes(self, pairs: Iterable[tuple[Sentence, Sentence]]) -> Iterator[str]:
        """Names the pairs that differ in meaning, once for each difference in their words."""
        seen = set()
        for first, second in pairs:
            difference = frozenset(tuple(label.word for label in part) for part in _differing(first, second))
            if difference not in seen and self._meaning(first) != self._meaning(second):
                seen.add(difference)
                yield f"{self._read(first, str)} and {self._read(second, str)}"

    def _meaning(self, sentence: Sentence) -> object:
        words, values = self._read(sentence, lambda word: SILENT_SIGNS.sub("", folded(word)))
        if values and self._rules.plain:  # its text, but for how its numbers are said
            return values, [word for word, label in zip(words, sentence, strict=False) if WORD in label.marks]
        return values or words

    def _read(self, sentence: Sentence, spelling: Callable[[str], str]) -> _Reading:
        words = [spelling(self._text(label.word)) for label in sentence if label.word != FULL_STOP]
        values = interpret([label.marks for label in sentence], [*words, ""]).values
        return _Reading(words, {name: value for name, value in values.items() if value})

    def _text(self, word: int) -> str:
        return self._vocabulary.words[word] if word >= 0 else f"<{self._rules.lists[-1 - word]}>"


def _differing(first: Sentence, second: Sentence) -> tuple[Sentence, Sentence]:
    """Without the words that both begin or end with."""
    for _ in range(2):
        shared = len(list(takewhile(lambda pair: pair[0].word == pair[1].word, zip(first, second, strict=False))))
        first, second = first[shared:][::-1], second[shared:][::-1]
    return first, second


def _beyond_numbers(pair: tuple[Sentence, Sentence]) -> bool:
    """Whether more differs than the words of the stock numbers: nobody can reword "fifteen" and "fifty"."""
    return any(WORD in label.marks for part in _differing(*pair) for label in part)
