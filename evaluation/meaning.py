"""Errors of meaning: a sentence is wrong if any of its slots differs, or is missing or extra."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rasr.corpus.table import column_name
from rasr.corpus.word_errors import ErrorRate, WordErrors

Slots = Sequence[tuple[str, str]]  # tags and their values

INTENT = "intent"


class SlotError(NamedTuple):
    """`said` is empty if the slot is extra, and `recognised` if it is missing."""

    tag: str
    said: str
    recognised: str


class SentenceErrors(NamedTuple):
    """How a hypothesis differs from a sentence of so many `slots`. No hypothesis is wrong even if there are none."""

    slots: int
    errors: tuple[SlotError, ...]
    wrong: bool


def compare_slots(said: Slots, recognised: Slots, text: str) -> SentenceErrors:
    """`recognised` are the values of the hypothesis `text`. Letter case and spacing are ignored."""
    expected, found = dict(said), {column_name(tag): value for tag, value in recognised}
    pairs = (SlotError(tag, expected.get(tag, ""), found.get(tag, "")) for tag in expected | found)
    errors = tuple(pair for pair in pairs if _plain(pair.said) != _plain(pair.recognised))
    return SentenceErrors(len(expected), errors, bool(errors) or not text)


@dataclass(frozen=True)
class MeaningErrors:
    """Of each utterance of a corpus, in each of the times that it was played."""

    runs: tuple[tuple[SentenceErrors, ...], ...]

    @cached_property
    def sentences(self) -> ErrorRate:
        """Each sentence counts as one word."""
        return ErrorRate(tuple(_as_words([each.wrong for each in plays]) for plays in zip(*self.runs, strict=True)))

    @cached_property
    def slots(self) -> int:
        return sum(each.slots for run in self.runs for each in run)

    @cached_property
    def confusions(self) -> Counter[SlotError]:
        return Counter(error for run in self.runs for each in run for error in each.errors)

    @property
    def slot_errors(self) -> int:
        return self.confusions.total()

    def errors_in(self, tag: str) -> int:
        """The sentences in which that slot is wrong."""
        return sum(count for error, count in self.confusions.items() if error.tag == tag)


def pooled_meaning(errors: Iterable[MeaningErrors | None]) -> MeaningErrors:
    return MeaningErrors(tuple(run for each in errors if each for run in each.runs))


def slots_text(slots: Slots) -> str:
    return " ".join(f"{{{tag}={value}}}" for tag, value in slots if value)


def _as_words(wrong: Sequence[bool]) -> WordErrors:
    return WordErrors(len(wrong), sum(wrong), 0, 0)


def _plain(value: str) -> list[str]:
    """Punctuation counts, as in -5 and 98.5."""
    return unicodedata.normalize("NFKC", value).casefold().replace("\u2019", "'").split()
