"""The speech and the noise that `english` learns from, and the speech that is kept for measuring it."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from rasr.corpus.listings import Entry, list_entries
from rasr.runtime.files import write_atomically

NOISES = ("street", "cafe", "wind", "rain")  # the benchmark's cabins may not be shipped
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def talk(corpora: Path) -> list[Entry]:
    """The benchmark's ordinary speech."""
    return [each for each in list_entries(corpora / "LibriSpeech/test-clean") if each.speaker[0] in "12"]


def accented_digits(corpora: Path) -> list[Entry]:
    """The digit strings in speechocean762's test set."""
    return [each for each in list_entries(corpora / "speechocean762/test") if is_digit_string(each.text)]


def command_testers(data: Path) -> set[str]:
    """The speakers of Speech Commands that no model may learn from."""
    return set((data / "commands/not_for_training.txt").read_text().split())


def is_digit_string(text: str) -> bool:
    return set(text.lower().split()) <= {*DIGITS, "oh"} and len(text.split()) > 1


def training_speech(corpora: Path, data: Path) -> Iterator[Entry]:
    """Without the speakers of any test set. Each speaker's name starts with that of the corpus."""
    kept_out = {
        "librispeech": {each.speaker for each in talk(corpora)},
        "speechocean": {each.speaker for each in accented_digits(corpora)},
        "commands": command_testers(data),
    }
    listings = [
        *(("librispeech", part) for part in sorted(corpora.glob("LibriSpeech/*/"))),
        ("speechocean", corpora / "speechocean762/train"),
        ("speechocean", corpora / "speechocean762/test"),
        ("commands", corpora / "speech_commands"),
        ("commands", data / "commands/train.csv"),
        ("commands", data / "commands/other_train.csv"),
        ("an4", data / "an4/train.csv"),
        ("common-voice", corpora / "common_voice/validated.tsv"),
    ]
    for name, listing in listings:
        for entry in list_entries(listing):
            if entry.audio.is_file() and entry.speaker not in kept_out.get(name, ()):
                yield entry._replace(speaker=f"{name}-{entry.speaker[:16]}", text=entry.text.lower())


def write_corpus(path: Path, entries: Iterable[Entry]) -> None:
    table = io.StringIO()
    rows = ((each.audio.resolve(), each.text, each.speaker) for each in entries)
    csv.writer(table).writerows([("audio", "text", "speaker"), *rows])
    write_atomically(path, table.getvalue().encode())


def write_profile(path: Path, corpora: Path, data: Path) -> None:
    recordings = {name: [data / f"noise/train/{name}.flac"] for name in NOISES}
    recordings |= {folder.name: sorted(folder.glob("*.ogg")) for folder in sorted((corpora / "ESC-10").glob("0*"))}
    tables = (
        f'[[condition]]\nname = "{name}"\nrecording = {json.dumps([str(each.resolve()) for each in files])}\n'
        for name, files in recordings.items()
    )
    write_atomically(path, "\n".join(['name = "english"\n', *tables]).encode())
