"""From a path to checked audio. The format is told by the content, never by the extension."""

import math
from pathlib import Path

from rasr.runtime.audio.samples import Audio, DecodeError
from rasr.runtime.audio.wav import decode_wav
from rasr.runtime.errors import RasrError
from rasr.runtime.pipeline.assembly import HIGHEST_RATE, LOWEST_RATE

# Only for naming a format in a refusal: the offset of a mark, the mark, and the name.
SIGNATURES = (
    (0, b"fLaC", "FLAC"),
    (0, b"OggS", "Ogg"),
    (0, b"ID3", "MP3"),
    (0, b"\xff\xfb", "MP3"),
    (0, b"\xff\xf3", "MP3"),
    (0, b"\xff\xe3", "MP3"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"RF64", "RF64"),
    (0, b"RIFX", "big-endian WAV"),
    (0, b"\x1a\x45\xdf\xa3", "WebM"),
    (4, b"ftyp", "MPEG-4"),
    (8, b"AIF", "AIFF"),
    (8, b"WAVE", "compressed WAV"),
)


def read_audio(path: Path) -> Audio:
    """Decode a whole file to one channel, or raise a RasrError that names the file and the cause."""
    try:
        content = _read_bytes(path)
        return _checked(decode_wav(content) or _decode_other_format(content))
    except DecodeError as error:
        raise RasrError(f"{path}: {error}") from error


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise DecodeError("is a folder, not an audio file")
        if path.is_char_device():
            raise DecodeError("is a device, not an audio file")
        content = path.read_bytes()
    except FileNotFoundError as error:
        raise DecodeError("no such file") from error
    except OSError as error:
        raise DecodeError(f"cannot be read: {error.strerror}") from error
    if not content:
        raise DecodeError("is empty")
    return content


def _decode_other_format(content: bytes) -> Audio:
    name = next((name for offset, mark, name in SIGNATURES if content.startswith(mark, offset)), None)
    try:
        from rasr.runtime.audio import desktop
    except (ImportError, OSError) as error:  # soundfile raises OSError when libsndfile is missing.
        found = f"is {name} audio" if name else "is not WAV audio"
        raise DecodeError(f"{found}, and only PCM or float WAV can be read on this machine") from error
    if audio := desktop.decode(content):
        return audio
    if name:
        raise DecodeError(f"looks like {name} audio but cannot be decoded; convert it to PCM WAV")
    raise DecodeError("is not audio in a known format, such as WAV, FLAC, Ogg or MP3")


def _checked(audio: Audio) -> Audio:
    if not LOWEST_RATE <= audio.sample_rate <= HIGHEST_RATE:
        raise DecodeError(
            f"has a sample rate of {audio.sample_rate:,} Hz, outside {LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz"
        )
    if not audio.samples:
        raise DecodeError("holds no samples")
    if audio.samples.typecode == "f" and not math.isfinite(sum(audio.samples)):
        raise DecodeError("holds samples that are NaN or infinite")
    return audio
