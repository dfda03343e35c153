"""Audio as the decoders hand it over, and as the front end takes it."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

Piece: TypeAlias = "array[Any]"

# Reading by blocks means that the length in a header never sizes a buffer.
BLOCK_SAMPLES = 1 << 17
JOINED = "holds several files joined end to end, which only uncompressed WAV may; give them one by one"


class Audio(NamedTuple):
    """One channel of sound: int16 (`h`) from a plain mono 16-bit source, else float32 (`f`) at full scale 1."""

    samples: array[int] | array[float]
    sample_rate: int


class Decoding(NamedTuple):
    """`blocks` hold whole frames of interleaved channels. `frames` is None unless the length is known beforehand."""

    sample_rate: int
    channels: int
    frames: int | None
    blocks: Iterator[Piece]


class DecodeError(Exception):
    """Why some bytes are not usable audio. The stream puts the file's name in front."""


def full_scale(samples: Piece) -> int:
    """Integers fill their type's range."""
    return 1 if samples.typecode in "fd" else 1 << (8 * samples.itemsize - 1)


def joined(pieces: Iterator[Piece]) -> Piece:
    whole = next(pieces, array("h"))
    for piece in pieces:
        whole.extend(piece)
    return whole
