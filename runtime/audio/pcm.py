"""From the bytes of uncompressed samples to numbers, on the standard library alone."""

import sys
from array import array
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from rasr.runtime.audio.samples import BLOCK_SAMPLES, DecodeError, Piece

# As a WAV header numbers them.
PCM, FLOAT, A_LAW, MU_LAW = 0x0001, 0x0003, 0x0006, 0x0007
# By encoding and bytes in a sample. Samples of one and three bytes are widened first.
TYPECODES = {
    (PCM, 1): "i",
    (PCM, 2): "h",
    (PCM, 3): "i",
    (PCM, 4): "i",
    (FLOAT, 4): "f",
    (FLOAT, 8): "d",
    (A_LAW, 1): "i",
    (MU_LAW, 1): "i",
}
SIGN_BYTES = bytes(0xFF * (byte >> 7) for byte in range(256))


class Encoding(NamedTuple):
    """`width` is in bytes. With `is_padded` there is a spare byte above a 24-bit sample, as in ALSA's S24_LE."""

    code: int
    width: int
    is_padded: bool = False


def read_blocks(take: Callable[[int], bytes], encoding: Encoding, channels: int, size: int | None) -> Iterator[Piece]:
    """Whole frames as they arrive, from the next `size` bytes or else from all that `take` gives."""
    frame_bytes = encoding.width * channels
    block_bytes = BLOCK_SAMPLES // channels * frame_bytes
    received, partial_frame = 0, b""
    while data := take(block_bytes if size is None else min(block_bytes, size - received)):
        received += len(data)
        data = partial_frame + data
        end = len(data) - len(data) % frame_bytes
        partial_frame = data[end:]
        if end:
            yield _numbers(data[:end], encoding)
        if received == size:
            return
    if size and received < size:
        raise DecodeError(f"is cut short: it holds {received:,} of its {size:,} bytes of samples")


def _numbers(data: bytes, encoding: Encoding) -> Piece:
    code, width, is_padded = encoding
    numbers = array(TYPECODES[code, width])
    if width == 1:
        numbers.frombytes(_widened([data.translate(table) for table in _byte_tables(code)]))
    elif width == 3 or is_padded:
        if is_padded and any(data[3::4]) and data[3::4] != data[2::4].translate(SIGN_BYTES):
            raise DecodeError("has a damaged WAV header: it states 24 bits, but its samples fill 32")
        numbers.frombytes(_widened([data[byte::width] for byte in range(3)]))
    else:
        numbers.frombytes(data)
    if sys.byteorder == "big":
        numbers.byteswap()
    return numbers


def _widened(planes: list[bytes]) -> bytearray:
    """32-bit samples whose high bytes come from `planes`, the least significant first."""
    wide = bytearray(4 * len(planes[0]))
    for byte, plane in enumerate(planes, 4 - len(planes)):
        wide[byte::4] = plane
    return wide


@cache
def _byte_tables(encoding: int) -> tuple[bytes, bytes]:
    """The low and the high byte of the 16-bit value that each 8-bit code stands for."""
    expand = {PCM: _from_unsigned, A_LAW: _from_a_law, MU_LAW: _from_mu_law}[encoding]
    values = b"".join(expand(code).to_bytes(2, "little", signed=True) for code in range(256))
    return values[::2], values[1::2]


def _from_unsigned(code: int) -> int:
    return (code - 128) << 8


def _from_a_law(code: int) -> int:
    """ITU-T G.711: a sign, a segment of three bits and a step of four, with every other bit inverted."""
    segment, step = divmod((code ^ 0x55) & 0x7F, 16)
    magnitude = (2 * step + 33) << (segment + 2) if segment else (2 * step + 1) << 3
    return magnitude if code & 0x80 else -magnitude


def _from_mu_law(code: int) -> int:
    """ITU-T G.711: the same fields, with every bit inverted."""
    segment, step = divmod(~code & 0x7F, 16)
    magnitude = (((2 * step + 33) << segment) - 33) << 2
    return magnitude if code & 0x80 else -magnitude
