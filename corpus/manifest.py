"""A corpus: recordings and their transcripts, checked in full on the way in."""

import hashlib
import math
import textwrap
import unicodedata
import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rasr.corpus.listings import Entry, list_entries
from rasr.corpus.signals import as_samples, file_of, is_silent, read_recording, read_short_recording
from rasr.corpus.words import split_words, with_one_spelling, word_key
from rasr.runtime.audio import Audio, bandwidth_warning
from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import warn

PROBED_RECORDINGS = 100


@dataclass(frozen=True, slots=True)
class Utterance:
    """One recording. `load_samples` reads `audio`, which may name an excerpt of a file.

    `speaker` is empty if unknown. `row` is its own: as a spreadsheet counts, or a line or file number.
    """

    audio: Path
    words: tuple[str, ...]
    speaker: str
    row: int
    sample_rate: int
    seconds: float
    checksum: int = field(default=0, compare=False)  # of its samples
    slots: tuple[tuple[str, str], ...] = ()  # each tag that it should pass, and the value
    speed_kmh: float | None = None  # the car's


@dataclass(frozen=True)
class Corpus:
    """At least one utterance, in the order of the listing at `path`. `skipped` says why each bad one is left out."""

    path: Path
    utterances: tuple[Utterance, ...]
    skipped: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()  # that it has columns for

    def digest(self) -> str:
        """Of all that training takes from it. Paths and dates play no part."""
        digest = hashlib.sha256()
        for each in self.utterances:
            digest.update(ascii((each.words, each.speaker, each.row, each.sample_rate, each.checksum)).encode())
        return digest.hexdigest()

    @property
    def transcribed(self) -> bool:
        return any(each.words for each in self.utterances)

    @property
    def files(self) -> list[Path]:
        """Its listing and its recordings."""
        listing = self.path.iterdir() if self.path.is_dir() else [self.path]
        return [*listing, *(file_of(each.audio) for each in self.utterances)]

    @property
    def caveats(self) -> list[str]:
        """What a report that rests on this corpus has to say."""
        if not self.skipped:
            return []
        bad, kept = len(self.skipped), len(self.utterances)
        return [f"{self.path}: skipped {bad:,} of {bad + kept:,} utterances; the result rests on the other {kept:,}"]


MapEntries = Callable[[Callable[[Entry], Utterance | str], list[Entry]], Iterable[Utterance | str]]


def read_corpus(
    path: Path,
    *,
    skip_bad: bool = False,
    need_text: bool = True,
    short_only: bool = False,
    tags: Collection[str] = (),
    map_entries: MapEntries = map,
) -> Corpus:
    """Read any kind of listing, and decode every recording. Bad rows go to `leave_out`.

    With `short_only`, a recording that is too long for one utterance is bad. `tags` are as for `list_entries`.
    `map_entries` may spread the decoding over several cores.
    """
    entries = list_entries(path, tags)
    columns = tuple(tag for tag, _ in entries[0].slots)
    need_text = need_text and (not columns or any(entry.text for entry in entries))
    read = partial(_utterance_or_fault, read_short_recording if short_only else read_recording, need_text)
    found = list(map_entries(read, entries))
    utterances = [each for each in found if isinstance(each, Utterance)]
    spelt = zip(utterances, with_one_spelling([each.words for each in utterances]), strict=True)
    rest = Corpus(path, tuple(replace(each, words=words) for each, words in spelt), tags=columns)
    bad = [(entry, fault) for entry, fault in zip(entries, found, strict=True) if isinstance(fault, str)]
    said = [word for entry, _ in bad for word in split_words(entry.text) if _is_text(word)] if need_text else []
    return leave_out([fault for _, fault in bad], said, rest, skip_bad=skip_bad)


def leave_out(faults: Sequence[str], words: Iterable[str], rest: Corpus, *, skip_bad: bool) -> Corpus:
    """The `rest` of a corpus without its bad rows, which have these `faults` and hold these `words`.

    A RasrError lists them all, unless `skip_bad`, most rows are good, and each word is still said in one of those.
    """
    if not faults:
        return rest
    if not skip_bad or len(faults) > len(rest.utterances):
        more = len(faults) - 1
        raise _listing(faults[0] + f" (and {more:,} more bad row{'s' * (more > 1)})" * bool(more), faults[1:])
    kept = {word_key(word) for utterance in rest.utterances for word in utterance.words}
    if lost := sorted({word for word in words if word_key(word) not in kept}):
        named = textwrap.shorten(", ".join(map(repr, lost)), 60)
        raise _listing(f"{rest.path}: every row that says {named} is bad; mend those rows, or delete them", faults)
    for fault in faults:
        warn(fault)
    return replace(rest, skipped=(*rest.skipped, *faults))


def corpus_bandwidth_warning(corpus: Corpus, model_rate: int) -> str | None:
    """`bandwidth_warning` for a whole corpus, judged by recordings spread evenly through it."""
    probed = corpus.utterances[:: math.ceil(len(corpus.utterances) / PROBED_RECORDINGS)]
    narrow = [each.audio for each in probed if bandwidth_warning(read_recording(each.audio), model_rate)]
    if not narrow:
        return None
    return (
        f"{corpus.path}: {len(narrow)} of {len(probed)} recordings that were checked, such as {narrow[0]}, are "
        f"telephone-band audio, but the model is wide-band ({model_rate:,} Hz); expect more errors"
    )


def _utterance_or_fault(read: Callable[[Path], Audio], need_text: bool, entry: Entry) -> Utterance | str:
    try:
        return _read_utterance(entry, read, need_text)
    except RasrError as error:
        return f"{entry.place}: {error}"


def _read_utterance(entry: Entry, read: Callable[[Path], Audio], need_text: bool) -> Utterance:
    if entry.fault:
        raise RasrError(entry.fault)
    words = split_words(entry.text)
    if need_text and not words:
        raise RasrError(f"{entry.audio}: has an empty transcript")
    if not all(map(_is_text, words)):
        raise RasrError(f"{entry.audio}: has a control character or a stray byte in its transcript {entry.text!r}")
    audio = read(entry.audio)
    if is_silent(as_samples(audio)):
        raise RasrError(f"{entry.audio}: is digitally silent")
    seconds = len(audio.samples) / audio.sample_rate
    checksum, slots = zlib.crc32(audio.samples), tuple((tag, value) for tag, value in entry.slots if value)
    return Utterance(
        entry.audio, words, entry.speaker, entry.row, audio.sample_rate, seconds, checksum, slots, entry.speed_kmh
    )


def _is_text(word: str) -> bool:
    return not any(unicodedata.category(character) in ("Cc", "Cs") for character in word)


def _listing(message: str, faults: Iterable[str]) -> RasrError:
    error = RasrError(message)
    for fault in faults:
        error.add_note(fault)
    return error
