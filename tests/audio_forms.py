"""One recording in each of the forms in which people save audio, for the tests and the benchmark."""

import struct
from collections.abc import Callable
from io import BytesIO
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.signal import resample_poly

from rasr.corpus.signals import INT16_FULL_SCALE, Samples

WAV_HEADER_BYTES = 44
LAME_TAG_BYTES = 36
MP3_DELAY = 1105  # in samples, which a decoder leaves in if there is no tag
OFFSET = 1000 / INT16_FULL_SCALE  # 3% of full scale
HISS = 3 / INT16_FULL_SCALE
RATES = (8_000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000)

# From samples that 16 bits hold exactly, and their rate, to the content of a file.
Saver = Callable[[Samples, int], bytes]


class Form(NamedTuple):
    save: Saver
    loses_detail: bool = False


def plain(samples: Samples, rate: int) -> bytes:
    return _saved_as("WAV", "PCM_16")(samples, rate)


def _saved_as(container: str, subtype: str) -> Saver:
    def save(samples: Samples, rate: int) -> bytes:
        # Round as an editor does; libsndfile would cut the low bits off.
        if steps := {"PCM_U8": 128, "PCM_16": INT16_FULL_SCALE}.get(subtype):
            samples = np.clip(np.round(samples * steps), -steps, steps - 1) / np.float32(steps)
        file = BytesIO()
        soundfile.write(file, samples, rate, subtype, format=container)
        return file.getvalue()

    return save


def _after(change: Callable[[Samples, int], Samples], save: Saver = plain) -> Saver:
    return lambda samples, rate: save(change(samples, rate), rate)


def _at_rate(new_rate: int) -> Saver:
    return lambda samples, rate: plain(_unclipped(resample_poly(samples, new_rate, rate)), new_rate)


def _in_stereo(left: float, right: float) -> Saver:
    return _after(lambda samples, _: np.stack((left * samples, right * samples), axis=1))


def _beside_hiss(samples: Samples, _: int) -> Samples:
    hiss = np.random.default_rng(0).normal(0, HISS, len(samples)).astype(np.float32)
    return np.stack((hiss, samples), axis=1)


def _with_zeros(samples: Samples, rate: int, seconds: int = 1) -> Samples:
    return np.pad(samples, seconds * rate)


def _with_offset(samples: Samples, _: int) -> Samples:
    return samples + np.float32(OFFSET)


def _unclipped(samples: Samples) -> Samples:
    return samples / np.float32(max(1, np.abs(samples).max()))


def _peaking_at(decibels: float) -> Callable[[Samples, int], Samples]:
    return lambda samples, _: samples * np.float32(10 ** (decibels / 20) / np.abs(samples).max())


def _with_extra_chunks(samples: Samples, rate: int) -> bytes:
    chunks = b"WAVEJUNK\3\0\0\0odd\0" + plain(samples, rate)[12:] + b"LIST\4\0\0\0INFO"
    return b"RIFF" + struct.pack("<I", len(chunks)) + chunks


def _of_unknown_length(samples: Samples, rate: int) -> bytes:
    content = bytearray(plain(samples, rate))
    content[4:8] = content[WAV_HEADER_BYTES - 4 : WAV_HEADER_BYTES] = b"\xff" * 4
    return bytes(content)


def _as_untagged_mp3(samples: Samples, rate: int) -> bytes:
    """The first frame holds only the tag that tells a decoder how much delay to take off."""
    content = _saved_as("MP3", "MPEG_LAYER_III")(samples, rate)
    return content[content.index(content[:2], content.index(b"LAME") + LAME_TAG_BYTES) :]


FORMS = {
    "24 bit": Form(_saved_as("WAV", "PCM_24")),
    "32 bit": Form(_saved_as("WAV", "PCM_32")),
    "float": Form(_saved_as("WAV", "FLOAT")),
    "64-bit float": Form(_saved_as("WAV", "DOUBLE")),
    "extensible header": Form(_saved_as("WAVEX", "PCM_24")),
    "extra chunks": Form(_with_extra_chunks),
    "unknown length": Form(_of_unknown_length),
    "FLAC": Form(_saved_as("FLAC", "PCM_16")),
    "NIST SPHERE": Form(_saved_as("NIST", "PCM_16")),
    "stereo": Form(_in_stereo(1, 1)),
    "dead channel": Form(_in_stereo(0, 1)),
    "dead channel that hisses": Form(_after(_beside_hiss)),
    "opposed channels": Form(_in_stereo(1, -1)),
    "DC offset": Form(_after(_with_offset)),
    "1 s of zeros at each end": Form(_after(_with_zeros)),
    "20 s of zeros at each end": Form(_after(lambda samples, rate: _with_zeros(samples, rate, 20))),
    "zeros, then a DC offset": Form(_after(_with_zeros, _after(_with_offset))),
    "a DC offset, then zeros": Form(_after(_with_offset, _after(_with_zeros))),
    "float, peak at -80 dB": Form(_after(_peaking_at(-80), _saved_as("WAV", "FLOAT"))),
    "16 bit, peak at -40 dB": Form(_after(_peaking_at(-40)), loses_detail=True),
    "8 bit": Form(_saved_as("WAV", "PCM_U8"), loses_detail=True),
    "8 bit, peak at -1 dB": Form(_after(_peaking_at(-1), _saved_as("WAV", "PCM_U8")), loses_detail=True),
    "mu-law": Form(_saved_as("WAV", "ULAW"), loses_detail=True),
    "A-law": Form(_saved_as("WAV", "ALAW"), loses_detail=True),
    "A-law with zeros": Form(_after(_with_zeros, _saved_as("WAV", "ALAW")), loses_detail=True),
    "Ogg Vorbis": Form(_saved_as("OGG", "VORBIS"), loses_detail=True),
    "Ogg Opus": Form(_saved_as("OGG", "OPUS"), loses_detail=True),
    "MP3": Form(_saved_as("MP3", "MPEG_LAYER_III"), loses_detail=True),
    "MP3 with its delay": Form(_as_untagged_mp3, loses_detail=True),
    "MP3 with zeros": Form(_after(_with_zeros, _saved_as("MP3", "MPEG_LAYER_III")), loses_detail=True),
    "48 kHz with zeros": Form(_after(_with_zeros, _at_rate(48_000)), loses_detail=True),
    **{f"{rate / 1000:g} kHz": Form(_at_rate(rate), loses_detail=True) for rate in RATES},
}
