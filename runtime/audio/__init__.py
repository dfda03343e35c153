"""Reading audio files and streams."""

from rasr.runtime.audio.reader import read_audio, read_utterance
from rasr.runtime.audio.samples import Audio
from rasr.runtime.audio.stream import AudioStream, open_stream
from rasr.runtime.native import bandwidth_warning

__all__ = ["Audio", "AudioStream", "bandwidth_warning", "open_stream", "read_audio", "read_utterance"]
