"""The files that go to the unit. They are read and checked before the port is opened."""

import struct
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.host.bundle import MAX_BUNDLE_BYTES, Bundle, open_bundle
from rasr.firmware_bridge.wire.messages import naming
from rasr.runtime.audio import Audio, read_utterance
from rasr.runtime.errors import RasrError

WAV_HEADER = struct.Struct("<4sI8sIHHIIHH4sI")
FORMAT_BY_TYPECODE = {"h": 1, "f": 3}


class BundleFile(NamedTuple):
    path: Path
    contents: Bundle


class Recording(NamedTuple):
    name: str
    audio: Audio
    words: tuple[str, ...] | None = None  # what was said, if that is known

    def as_wav(self) -> bytes:
        samples, rate = self.audio
        width, size = samples.itemsize, samples.itemsize * len(samples)
        form = (16, FORMAT_BY_TYPECODE[samples.typecode], 1, rate, rate * width, width, 8 * width)
        return WAV_HEADER.pack(b"RIFF", WAV_HEADER.size - 8 + size, b"WAVEfmt ", *form, b"data", size) + bytes(samples)


def read_bundle(path: Path) -> BundleFile:
    with path.open("rb") as file:
        archive = file.read(MAX_BUNDLE_BYTES + 1)
    with naming(path, RasrError):
        return BundleFile(path, open_bundle(archive))


def read_recording(name: str) -> Recording:
    """The very samples that rasr-run would recognise, so that the unit can give the same words."""
    return Recording(name, read_utterance(name))


def read_corpus_recordings(path: Path) -> list[Recording]:
    # Imported here, as it brings in NumPy, which would slow the start of every command.
    from rasr.corpus import manifest, signals

    utterances = manifest.read_corpus(path).utterances
    return [Recording(str(each.audio), signals.read_recording(each.audio), each.words) for each in utterances]
