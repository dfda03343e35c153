"""A corpus: a CSV of recordings and their transcripts, checked in full on the way in."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from rasr.runtime.audio import read_audio
from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.signals import as_samples, is_silent
from rasr.trainer.corpus.table import Row, read_table


@dataclass(frozen=True)
class Utterance:
    """One recording. `speaker` is empty if unknown, and `row` counts as a spreadsheet does."""

    audio: Path
    words: tuple[str, ...]
    speaker: str
    row: int
    sample_rate: int
    seconds: float


@dataclass(frozen=True)
class Corpus:
    """At least one utterance, in the order of the file at `path`."""

    path: Path
    utterances: tuple[Utterance, ...]


def read_corpus(path: Path) -> Corpus:
    """Read the CSV and decode every recording. A RasrError names the first bad row and counts the rest."""
    utterances, faults = [], []
    for row in read_table(path, required=("audio", "text"), optional=("speaker",)):
        try:
            utterances.append(_read_utterance(row, path.parent))
        except RasrError as error:
            faults.append(f"{path}, row {row.number}: {error}")
    if len(faults) > 1:
        more = len(faults) - 1
        raise RasrError(f"{faults[0]} (and {more:,} more bad {'row' if more == 1 else 'rows'})")
    if faults:
        raise RasrError(faults[0])
    if not utterances:
        raise RasrError(f"{path}: has no rows below its header")
    return Corpus(path, _with_one_spelling(utterances))


def _read_utterance(row: Row, folder: Path) -> Utterance:
    if row.surplus:
        raise RasrError(f"{row.surplus[0]!r} lies beyond the last column; quote a cell that holds the separator")
    if not row.cells["audio"]:
        raise RasrError("names no audio file")
    path = folder / row.cells["audio"].replace("\\", "/")
    words = tuple(unicodedata.normalize("NFC", row.cells["text"]).split())
    if not words:
        raise RasrError(f"{path}: has an empty transcript")
    if any(unicodedata.category(character) == "Cc" for word in words for character in word):
        raise RasrError(f"{path}: has a control character in its transcript {row.cells['text']!r}")
    audio = read_audio(path)
    if is_silent(as_samples(audio)):
        raise RasrError(f"{path}: is digitally silent")
    seconds = len(audio.samples) / audio.sample_rate
    return Utterance(path, words, row.cells["speaker"], row.number, audio.sample_rate, seconds)


def _with_one_spelling(utterances: list[Utterance]) -> tuple[Utterance, ...]:
    """Give each word its commonest letter case, so that a stray "Stop" is not a word of its own."""
    counts = Counter(word for utterance in utterances for word in utterance.words)
    spellings = {word.lower(): word for word, _ in reversed(counts.most_common())}
    return tuple(
        replace(utterance, words=tuple(spellings[word.lower()] for word in utterance.words)) for utterance in utterances
    )
