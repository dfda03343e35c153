"""PCM and float WAV, on the standard library alone.

The `wave` module would not do: it refuses floats and, before Python 3.12, the extensible header.
"""

from __future__ import annotations

import struct
import sys
from array import array

from rasr.runtime.audio.samples import Audio, DecodeError, to_mono

PCM, FLOAT, EXTENSIBLE = 0x0001, 0x0003, 0xFFFE
# By encoding and bytes in a sample. Samples of one and three bytes are widened first.
TYPECODES = {(PCM, 1): "i", (PCM, 2): "h", (PCM, 3): "i", (PCM, 4): "i", (FLOAT, 4): "f", (FLOAT, 8): "d"}

RIFF_HEADER_BYTES = 12
CHUNK_HEADER = struct.Struct("<4sI")
FORMAT = struct.Struct("<HHIIHH")
SUBFORMAT_OFFSET = 24
MAX_CHANNELS = 64
# A program that writes to a pipe cannot know the length, and states none or about 2 or 4 GB.
LEAST_PLACEHOLDER_BYTES = 0x7F00_0000
UNSIGNED_TO_SIGNED = bytes(value ^ 0x80 for value in range(256))


def decode_wav(content: bytes) -> Audio | None:
    """The audio in `content`, or None if it is anything but a WAV file of PCM or float samples."""
    if content[:4] != b"RIFF" or content[8:12] != b"WAVE":
        return None
    header, data = _format_and_data(memoryview(content))
    encoding, channels, sample_rate, _, frame_bytes, bits = FORMAT.unpack_from(header)
    if encoding == EXTENSIBLE:
        encoding = int.from_bytes(header[SUBFORMAT_OFFSET : SUBFORMAT_OFFSET + 2], "little")
    if encoding not in (PCM, FLOAT):
        return None
    if not 1 <= channels <= MAX_CHANNELS:
        raise DecodeError(f"has a damaged WAV header: it states {channels:,} channels")
    width = (bits + 7) // 8
    if (encoding, width) not in TYPECODES or frame_bytes != channels * width:
        raise DecodeError(
            f"has a damaged WAV header: it states {channels} x {bits} bits in frames of {frame_bytes} bytes"
        )

    data = data[: len(data) - len(data) % frame_bytes]
    interleaved = array(TYPECODES[encoding, width])
    interleaved.frombytes(data if width == interleaved.itemsize else _widened(data, width))
    if sys.byteorder == "big":
        interleaved.byteswap()
    return Audio(to_mono(interleaved, channels), sample_rate)


def _format_and_data(content: memoryview) -> tuple[memoryview, memoryview]:
    """The bodies of the two chunks that matter, wherever they lie among the others."""
    is_finished = CHUNK_HEADER.unpack_from(content)[1] == len(content) - CHUNK_HEADER.size
    header = data = None
    position = RIFF_HEADER_BYTES
    while header is None or data is None:
        if position + CHUNK_HEADER.size > len(content):
            missing = "format" if header is None else "data"
            raise DecodeError(f"is cut short or damaged: this WAV file has no {missing} chunk")
        name, size = CHUNK_HEADER.unpack_from(content, position)
        position += CHUNK_HEADER.size
        body = content[position : position + size]
        if name == b"fmt " and len(body) >= FORMAT.size:
            header = body
        elif name == b"data":
            is_length_unknown = size >= LEAST_PLACEHOLDER_BYTES or (size == 0 and not is_finished)
            if len(body) < size and not is_length_unknown:
                raise DecodeError(f"is cut short: it holds {len(body):,} of its {size:,} bytes of samples")
            data = body if size or is_finished else content[position:]
        position += size + size % 2
    return header, data


def _widened(data: memoryview, width: int) -> bytearray:
    """Samples of `width` bytes as the high bytes of signed 32-bit ones."""
    narrow = bytes(data).translate(UNSIGNED_TO_SIGNED) if width == 1 else bytes(data)
    wide = bytearray(len(narrow) // width * 4)
    for byte in range(width):
        wide[4 - width + byte :: 4] = narrow[byte::width]
    return wide
