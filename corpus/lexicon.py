"""A pronunciation lexicon in the style of CMUdict, and the states of phones. The trainer and the compiler share it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rasr.corpus.lexicon_lines import read_lines

Pronunciation = tuple[str, ...]

STATES_PER_PHONE = 3
WORD_EDGE = ""  # the neighbour of a word's first and last phones
SHORTEST_PHONE_SECONDS = 0.045

ALTERNATIVE = re.compile(r"(?<=.)\(\d+\)$")
STRESS = re.compile(r"(?<=[^\W\d])[012]$")
TONE = re.compile(r"[^\W\d][3-9]$")


@dataclass(frozen=True)
class Entry:
    spelling: str
    pronunciations: tuple[Pronunciation, ...]


@dataclass(frozen=True)
class Lexicon:
    """`entries` is keyed by `entry_key`."""

    path: Path
    entries: dict[str, Entry]


def entry_key(word: str) -> str:
    """In lower case, with a straight apostrophe. `str.lower` would give the Turkish İ a second dot."""
    return word.replace("İ", "i").lower().replace("\u2019", "'")


def read_lexicon(path: Path) -> Lexicon:
    """Each line is a word and its phones. A word may come again, with or without a number such as (2)."""
    lines = [(ALTERNATIVE.sub("", line.word), line.phones) for line in read_lines(path)]
    phones = {phone for _, pronunciation in lines for phone in pronunciation}
    # Where the digits go beyond 2 they are tones, which tell words apart.
    tonal = any(map(TONE.search, phones))
    unstressed = {phone: phone if tonal else STRESS.sub("", phone) for phone in phones}
    entries: dict[str, Entry] = {}
    for word, written in lines:
        entry = entries.get(entry_key(word), Entry(word, ()))
        pronunciation = tuple(unstressed[phone] for phone in written)
        if pronunciation not in entry.pronunciations:
            entries[entry_key(word)] = Entry(entry.spelling, (*entry.pronunciations, pronunciation))
    return Lexicon(path, entries)


def hurried(states: Sequence[int], frame_seconds: float) -> tuple[int, ...]:
    """As many of a pronunciation's states as let a phone be short, when each takes at least one frame."""
    if STATES_PER_PHONE * frame_seconds <= SHORTEST_PHONE_SECONDS:
        return tuple(states)
    kept = (0, 2) if 2 * frame_seconds <= SHORTEST_PHONE_SECONDS else (1,)
    return tuple(state for place, state in enumerate(states) if place % STATES_PER_PHONE in kept)
