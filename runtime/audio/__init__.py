"""Reading audio files."""

from rasr.runtime.audio.reader import read_audio
from rasr.runtime.audio.samples import Audio

__all__ = ["Audio", "read_audio"]
