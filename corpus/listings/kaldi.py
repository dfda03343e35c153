"""A Kaldi data directory: `text` and `wav.scp`, and perhaps `segments` and `utt2spk`."""

import math
from pathlib import Path

from rasr.corpus.listings.entry import Entry, Finder
from rasr.corpus.listings.wav_scp import read_wav_scp_value
from rasr.corpus.signals import excerpt
from rasr.corpus.table import read_lines
from rasr.runtime.errors import RasrError

FILES = ("wav.scp", "text", "segments", "utt2spk")
TO_THE_END = -1


def kaldi_folder(path: Path) -> Path | None:
    """The data directory that `path` is, or is one of the files of."""
    folder = path.parent if path.name in FILES and not path.is_dir() else path
    return folder if (folder / "wav.scp").is_file() else None


def list_kaldi(folder: Path) -> list[Entry]:
    """An entry for each line of `text`, then a faulty one for each utterance that has no such line."""
    recordings, transcripts = Index(folder / "wav.scp"), Index(folder / "text")
    segments, speakers = (Index(path) if path.exists() else None for path in (folder / "segments", folder / "utt2spk"))
    # Kaldi's paths start where its scripts are run, which is most often two folders up.
    finder = Finder([folder, Path(), *folder.absolute().parents[:2]])

    def audio_of(name: str) -> Path:
        recording, start, end, channel = _segment(segments[name]) if segments else (name, None, None, None)
        file, unpacked_channel = read_wav_scp_value(recordings[recording])
        if unpacked_channel and channel not in (None, 1):
            raise RasrError(f"its segment names a second channel of {recording}, of which wav.scp keeps only one")
        return excerpt(finder.find(file), start, end, unpacked_channel or channel)

    entries = []
    for number, name, text in transcripts.lines:
        entry = Entry(transcripts.place(number), number, text)
        try:
            speaker = speakers[name] if speakers and name in speakers else ""
            entries.append(entry._replace(text=transcripts[name], audio=audio_of(name), speaker=speaker))
        except RasrError as error:
            entries.append(entry._replace(fault=str(error)))
    listed = segments or recordings
    return entries + [
        Entry(listed.place(number), number, "", fault=f"{name} has no line in {transcripts.path}")
        for number, name, _ in listed.lines
        if name not in transcripts
    ]


class Index:
    """A file whose lines each hold a name, and then its value."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: list[tuple[int, str, str]] = []
        self._values: dict[str, set[str]] = {}
        for number, line in enumerate(read_lines(path), 1):
            if line.strip():
                name, *rest = line.strip().split(maxsplit=1)
                self.lines.append((number, name, "".join(rest)))
                self._values.setdefault(name, set()).add("".join(rest))

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> str:
        if name not in self:
            raise RasrError(f"{name} has no line in {self.path}")
        value, *others = self._values[name]
        if others:
            raise RasrError(f"{name} has {len(others) + 1} different lines in {self.path}")
        return value

    def place(self, number: int) -> str:
        return f"{self.path}, line {number}"


def _segment(value: str) -> tuple[str, float, float | None, int | None]:
    """The recording, the start, the end, and the channel counted from 1, where Kaldi counts from 0."""
    fault = RasrError(f"its segment should be a recording, a start and a later end in seconds, not {value!r}")
    try:
        recording, *numbers = value.split()
        channel = int(numbers.pop()) if len(numbers) == 3 else None
        start, end = map(float, numbers)
    except ValueError as error:
        raise fault from error
    if not 0 <= start < math.inf or not (start < end < math.inf or end == TO_THE_END) or (channel or 0) < 0:
        raise fault
    return recording, start, None if end == TO_THE_END else end, None if channel is None else channel + 1
