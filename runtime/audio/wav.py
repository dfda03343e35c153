"""WAV with PCM, float, mu-law or A-law samples, on the standard library alone.

The `wave` module would not do: it refuses all but PCM and, before Python 3.12, the extensible header.
"""

import struct
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import NamedTuple

from rasr.runtime.audio.channels import to_mono
from rasr.runtime.audio.pcm import A_LAW, FLOAT, MU_LAW, PCM, TYPECODES, Encoding, read_blocks
from rasr.runtime.audio.riff import Form, Header, read_header, skip_trailer, take_until_header
from rasr.runtime.audio.samples import JOINED, Audio, DecodeError, Decoding, Piece, joined
from rasr.runtime.audio.signatures import audio_format
from rasr.runtime.audio.source import Source

EXTENSIBLE = 0xFFFE
FORMAT = struct.Struct("<HHIIHH")
SUBFORMAT_OFFSET = 24
MAX_CHANNELS = 64
MAX_STRAY_BYTES = 256  # at the end of a file: room for an ID3v1 tag, and too few for a word


class Format(NamedTuple):
    encoding: Encoding
    channels: int
    sample_rate: int


def decode_wav(content: bytes) -> Audio | None:
    """The audio in `content`, or None if `open_wav` does not take it."""
    decoding = open_wav(Source(BytesIO(content), len(content)))
    return Audio(joined(to_mono(decoding)), decoding.sample_rate) if decoding else None


def open_wav(source: Source) -> Decoding | None:
    """None, with nothing taken from `source`, if it is anything but a WAV file of uncompressed samples.

    Files of one format that are joined end to end, as by `cat`, are one recording.
    """
    if (header := read_header(source)) is None or (first := _format(header)) is None:
        return None
    frames = None
    if source.size is not None and (header.size is None or header.file_bytes >= source.size):
        size = min(source.size - header.start, source.size if header.size is None else header.size)
        frames = size // (first.encoding.width * first.channels)
    return Decoding(first.sample_rate, first.channels, frames, _blocks(source, header, first))


def _blocks(source: Source, header: Header | None, first: Format) -> Iterator[Piece]:
    while header is not None:
        source.skip(header.start)
        take = partial(take_until_header, source, header.form) if header.size is None else source.take
        yield from read_blocks(take, first.encoding, first.channels, header.size)
        if (header := _next_header(source, header.form)) and _format(header) != first:
            raise DecodeError("holds WAV files of different rates, channels or encodings joined end to end")


def _next_header(source: Source, form: Form) -> Header | None:
    """After the samples of one file. Whatever else follows them may be sound, so it is never passed over."""
    while source.peek(0, 1):
        if header := read_header(source):
            return header
        if not skip_trailer(source, form):
            if not source.peek(MAX_STRAY_BYTES, 1):
                return None
            if audio_format(source):
                raise DecodeError(JOINED)
            raise DecodeError("goes on past the length that its WAV header states; mend it with sox --ignore-length")
    return None


def _format(header: Header) -> Format | None:
    """None if the samples are compressed."""
    code, channels, sample_rate, _, frame_bytes, bits = FORMAT.unpack_from(header.format)
    if code == EXTENSIBLE:
        code = int.from_bytes(header.format[SUBFORMAT_OFFSET : SUBFORMAT_OFFSET + 2], "little")
    if code not in (PCM, FLOAT, A_LAW, MU_LAW):
        return None
    if not 1 <= channels <= MAX_CHANNELS:
        raise DecodeError(f"has a damaged WAV header: it states {channels:,} channels")
    is_padded = (code, bits, frame_bytes) == (PCM, 24, 4 * channels)
    width = (bits + 7) // 8 + is_padded
    if (code, width) not in TYPECODES or frame_bytes != channels * width:
        raise DecodeError(
            f"has a damaged WAV header: it states {channels} x {bits} bits in frames of {frame_bytes} bytes"
        )
    return Format(Encoding(code, width, is_padded), channels, sample_rate)
