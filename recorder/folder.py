"""The folder that rasr-record fills. A recording is stored before it is listed, so a stop loses nothing."""

import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from rasr.corpus.drives import Stretch
from rasr.corpus.noises import FADE_SECONDS, read_profile
from rasr.corpus.signals import Samples
from rasr.corpus.spreadsheet import as_text, csv_bytes
from rasr.corpus.table import Layout, read_table
from rasr.profiles import Condition
from rasr.runtime.errors import RasrError
from rasr.runtime.files import write_atomically
from rasr.runtime.files.safeguards import locked
from rasr.runtime.files.text import read_text
from rasr.runtime.native import RATE

COLUMNS = ("audio", "text", "speaker")


class Noise(NamedTuple):
    speed_kmh: float | None
    stretches: Sequence[Stretch]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.corpus, self.profile = path, path / "corpus.csv", path / "profile.toml"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """It is this run's alone in the block. What is made there holds voices, so only its owner can read it."""
        usual = os.umask(0o077)
        try:
            with locked(self.corpus):
                yield
        finally:
            os.umask(usual)

    def sentences_of(self, speaker: str) -> Counter[str]:
        return Counter(
            row["text"].removeprefix("'") for row in self._rows() if row["speaker"].removeprefix("'") == speaker
        )

    def add_recording(self, speaker: str, sentence: str, samples: Samples, sample_rate: int) -> None:
        """Any other columns of the corpus stay."""
        rows = self._rows()
        name = self._store("speech", speaker, samples, sample_rate)
        rows.append(dict(zip(COLUMNS, (name, as_text(sentence), as_text(speaker)), strict=True)))
        columns = [column for column in rows[0] if column]
        write_atomically(
            self.corpus, csv_bytes(columns, ([row.get(each, "") for each in columns] for row in rows), marked=True)
        )

    def check_new(self, names: Sequence[str]) -> None:
        known = (
            [each.name.casefold() for each in read_profile(str(self.profile)).conditions]
            if self.profile.exists()
            else []
        )
        for name in names:
            try:
                name = Condition(name=name).name
            except ValueError:
                raise RasrError(f"{name!r}: is not a name of 1 to 64 printable characters") from None
            if name.casefold() in known:
                raise RasrError(
                    f"{self.profile}: has the condition {name} already; remove that, or give another folder"
                )

    def add_conditions(self, noises: Mapping[str, Noise]) -> None:
        """After whatever the profile holds."""
        self.check_new(list(noises))
        text = (
            f"{read_text(self.profile).rstrip()}\n"
            if self.profile.exists()
            else f"name = {_quoted(self.path.resolve().name[:64])}\n"
        )
        for name, noise in noises.items():
            recording = self._store(
                "noise", name, np.concatenate([_faded(each.samples) for each in noise.stretches]), RATE
            )
            text += f"\n[[condition]]\nname = {_quoted(name)}\nrecording = {_quoted(recording)}\n"
            text += "" if noise.speed_kmh is None else f"speed_kmh = {noise.speed_kmh:.0f}\n"
        write_atomically(self.profile, text.encode())

    def _rows(self) -> list[dict[str, str]]:
        rows = read_table(self.corpus, [Layout(COLUMNS)])[1] if self.corpus.exists() else []
        if unruly := next((row for row in rows if row.surplus), None):
            raise RasrError(f"{self.corpus}, row {unruly.number}: {unruly.surplus[0]!r} lies beyond the last column")
        return [row.cells for row in rows]

    def _store(self, kind: str, label: str, samples: Samples, sample_rate: int) -> str:
        """Under a name that is free, which it gives."""
        stem = re.sub(r"\W+", "-", label)[:40].strip("-") or kind
        name = next(
            name for number in count(1) if not (self.path / (name := f"{kind}/{stem}-{number:03}.flac")).exists()
        )
        soundfile.write(
            encoded := io.BytesIO(),
            samples / max(1, np.abs(samples).max()),
            sample_rate,
            format="FLAC",
            subtype="PCM_24",
        )
        write_atomically(self.path / name, encoded.getvalue())
        return name


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _faded(samples: Samples) -> Samples:
    """A step in a cabin's strong bass would be a click in the speech band."""
    rise = np.minimum(np.arange(len(samples), dtype=np.float32) / (FADE_SECONDS * RATE), 1)
    return np.asarray(samples * rise * rise[::-1], np.float32)
