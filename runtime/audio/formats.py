"""Choosing a decoder. The format is told by the content, never by the extension."""

from rasr.runtime.audio.pcm import PCM, Encoding, read_blocks
from rasr.runtime.audio.samples import DecodeError, Decoding
from rasr.runtime.audio.signatures import audio_format, other_format
from rasr.runtime.audio.source import Source
from rasr.runtime.audio.wav import open_wav

RAW_HINT = "raw 16-bit PCM needs its sample rate, as in --rate 16000"


def open_decoder(source: Source, raw_rate: int | None) -> Decoding:
    """With `raw_rate`, bytes that have no header are mono little-endian 16-bit samples at that rate."""
    if not source.peek(0, 1):
        raise DecodeError("is empty")
    if decoding := open_wav(source):
        return decoding
    name = audio_format(source)
    if name is None and (other := other_format(source)):
        raise DecodeError(f"is not audio but {other}")
    if name is None and raw_rate is not None:
        frames = None if source.size is None else source.size // 2
        return Decoding(raw_rate, 1, frames, read_blocks(source.take, Encoding(PCM, 2), channels=1, size=None))
    if name is None and source.size is None:  # Looking further would wait for the end of a live pipe.
        raise DecodeError(f"is not audio with a known header; {RAW_HINT}")
    return _open_other_format(source, name)


def _open_other_format(source: Source, name: str | None) -> Decoding:
    try:
        from rasr.runtime.audio import desktop
    except (ImportError, OSError) as error:  # soundfile raises OSError when libsndfile is missing.
        found = f"is {name} audio" if name else "is not WAV audio"
        readable = "only PCM or float WAV, mu-law or A-law WAV, and raw PCM with --rate can be read on this machine"
        raise DecodeError(f"{found}, and {readable}") from error
    if decoding := desktop.open_sound(source):
        return decoding
    if name:
        raise DecodeError(f"looks like {name} audio but cannot be decoded; convert it to PCM WAV")
    raise DecodeError(f"is not audio in a known format, such as WAV, FLAC, Ogg or MP3; {RAW_HINT}")
