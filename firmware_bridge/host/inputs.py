"""The files that go to the unit. They are read and checked before the port is opened."""

import sys
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.wire.bundle import MAX_BUNDLE_BYTES, Manifest, open_bundle
from rasr.firmware_bridge.wire.messages import naming
from rasr.runtime.audio import read_audio

ENCODING_BY_TYPECODE = {"h": "s16le", "f": "f32le"}


class BundleFile(NamedTuple):
    path: Path
    archive: bytes
    manifest: Manifest


class Recording(NamedTuple):
    name: str
    pcm: bytes
    encoding: str
    sample_rate: int


def read_bundle(path: Path) -> BundleFile:
    with path.open("rb") as file:
        archive = file.read(MAX_BUNDLE_BYTES + 1)
    with naming(path):
        return BundleFile(path, archive, open_bundle(archive).manifest)


def read_recording(name: str) -> Recording:
    """The very samples that rasr-run would recognise, so that the unit can give the same words."""
    samples, sample_rate = read_audio(Path(name))
    if sys.byteorder == "big":
        samples.byteswap()
    return Recording(name, samples.tobytes(), ENCODING_BY_TYPECODE[samples.typecode], sample_rate)
