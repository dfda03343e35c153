"""The files that go to the unit. They are read and checked before the port is opened."""

import sys
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.wire.bundle import MAX_BUNDLE_BYTES, Bundle, open_bundle
from rasr.firmware_bridge.wire.messages import naming
from rasr.runtime.audio import Audio, read_utterance

ENCODING_BY_TYPECODE = {"h": "s16le", "f": "f32le"}


class BundleFile(NamedTuple):
    path: Path
    archive: bytes
    contents: Bundle


class Recording(NamedTuple):
    name: str
    pcm: bytes
    encoding: str
    sample_rate: int
    words: tuple[str, ...] | None = None  # what was said, if that is known


def read_bundle(path: Path) -> BundleFile:
    with path.open("rb") as file:
        archive = file.read(MAX_BUNDLE_BYTES + 1)
    with naming(path):
        return BundleFile(path, archive, open_bundle(archive))


def read_recording(name: str) -> Recording:
    """The very samples that rasr-run would recognise, so that the unit can give the same words."""
    return _recording(name, read_utterance(name))


def read_corpus_recordings(path: Path) -> list[Recording]:
    # Imported here, as it brings in NumPy, which would slow the start of every command.
    from rasr.corpus import manifest, signals

    utterances = manifest.read_corpus(path).utterances
    return [_recording(str(each.audio), signals.read_recording(each.audio), each.words) for each in utterances]


def _recording(name: str, audio: Audio, words: tuple[str, ...] | None = None) -> Recording:
    samples, sample_rate = audio
    if sys.byteorder == "big":
        samples.byteswap()
    return Recording(name, samples.tobytes(), ENCODING_BY_TYPECODE[samples.typecode], sample_rate, words)
