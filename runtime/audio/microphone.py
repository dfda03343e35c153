"""A workstation's microphone, through PortAudio."""

from array import array
from collections.abc import Iterator
from typing import Any

from rasr.runtime.audio.samples import Piece
from rasr.runtime.errors import RasrError

PIECE_SECONDS = 0.04


def microphones() -> dict[int, str]:
    """Their names, by their numbers."""
    devices = _sounddevice().query_devices()
    if not (found := {each["index"]: each["name"] for each in devices if each["max_input_channels"]}):
        raise RasrError("--mic: this machine has no microphone")
    return found


class Microphone:
    """`device` is a number, a part of a name, or empty for the default. It gives pieces until it is stopped."""

    def __init__(self, device: str) -> None:
        self._library, known = _sounddevice(), ", ".join(f"{number} ({name})" for number, name in microphones().items())
        try:
            found = self._library.query_devices(int(device) if device.isdecimal() else device or None, "input")
        except (ValueError, self._library.PortAudioError) as error:
            wanted = f"no one microphone is {device!r}" if device else "no microphone is the default"
            raise RasrError(f"--mic: {wanted}; there are {known}") from error
        self._number, self.name, self.sample_rate = found["index"], found["name"], int(found["default_samplerate"])

    def __iter__(self) -> Iterator[Piece]:
        try:
            with self._library.RawInputStream(
                self.sample_rate, device=self._number, channels=1, dtype="int16"
            ) as stream:
                while True:
                    yield array("h", bytes(stream.read(round(PIECE_SECONDS * self.sample_rate))[0]))
        except self._library.PortAudioError as error:
            raise RasrError(f"{self.name}: cannot be read: {error}") from error


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise RasrError("--mic needs PortAudio; on Debian or Ubuntu: sudo apt-get install libportaudio2") from error
    return sounddevice
