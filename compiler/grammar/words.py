"""Numbers the words of grammars, and reports at once all the unknown words and rules."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from rasr.compiler.grammar.syntax import Word, fault


class UnknownWordError(Exception):
    """The message says why a bank can't say a word."""


class Unknown(NamedTuple):
    written: str  # a word in quotes, or a rule in its brackets
    path: Path
    line: int
    cause: str


class Vocabulary(Protocol):
    words: list[str]

    def number(self, word: str) -> int:
        """Its place in `words`, which grows. Raises UnknownWordError."""

    def sounds(self, number: int) -> Sequence[Sequence[str | int]]:
        """The phones of each way to say a word, or just its number if the bank has no phones."""


def folded(word: str) -> str:
    return word.casefold().replace("\u2019", "'")


def number_words(
    words: Iterable[tuple[Path, Word]], vocabulary: Vocabulary, unknown_rules: Iterable[Unknown]
) -> dict[str, int]:
    """The number of each of these words, as its file spells it."""
    numbers: dict[str, int] = {}
    unknown: dict[str, Unknown] = {}
    for rule in unknown_rules:
        unknown.setdefault(rule.written, rule)
    for path, word in words:
        if word.text not in numbers and (written := repr(word.text)) not in unknown:
            try:
                numbers[word.text] = vocabulary.number(word.text)
            except UnknownWordError as error:
                unknown[written] = Unknown(written, path, word.line, str(error))
    if not unknown:
        return numbers
    first, *rest = unknown.values()
    others = [f"{text} ({'' if path == first.path else f'{path}, '}line {line})" for text, path, line, _ in rest]
    raise fault(first.path, first.line, first.cause + (f" (also unknown: {', '.join(others)})" if others else ""))
