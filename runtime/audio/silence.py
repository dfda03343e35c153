"""Digital silence that is not at zero: under a DC offset, or in A-law, which has no code for zero.

The front end leaves out digital zeros before and after the sound. Here other constants become zeros for it.
"""

from array import array
from collections.abc import Iterator
from itertools import chain

from rasr.runtime.audio.samples import BLOCK_SAMPLES, Piece, full_scale
from rasr.runtime.native import closing_run, opening_run

SHORTEST_SILENCE_SECONDS = 0.05  # no microphone holds one value for so long


def without_opening_offset(pieces: Iterator[Piece], sample_rate: int) -> Iterator[Piece]:
    """If the audio opens with a constant, that is its offset, and is taken from every sample."""
    shortest = round(SHORTEST_SILENCE_SECONDS * sample_rate)
    if (opening := next(pieces, None)) is None:
        return
    while len(opening) < shortest and opening_run(opening, opening[0]) == len(opening) and opening[0]:
        if (piece := next(pieces, None)) is None:
            break
        opening.extend(piece)
    offset = opening[0] if opening_run(opening, opening[0]) >= shortest else 0
    for piece in chain([opening], pieces):
        yield _less(piece, offset) if offset else piece


def with_closing_zeros(pieces: Iterator[Piece], sample_rate: int) -> Iterator[Piece]:
    """If the audio closes with a constant, that becomes zeros. Each run is held back until it is seen to end."""
    held: Piece = array("h", [0])
    count = 0
    for piece in pieces:
        if count and opening_run(piece, held[0]) == len(piece):
            count += len(piece)
            continue
        yield from _repeated(held, count)
        held, count = piece[-1:], closing_run(piece, piece[-1]) if piece[-1] else 0
        if count < len(piece):
            yield piece[: len(piece) - count]
    if count >= SHORTEST_SILENCE_SECONDS * sample_rate:
        held[0] = 0
    yield from _repeated(held, count)


def _less(piece: Piece, offset: float) -> Piece:
    gain, silent = 1 / full_scale(piece), opening_run(piece, offset)
    return array("f", [0.0]) * silent + array("f", [(value - offset) * gain for value in piece[silent:]])


def _repeated(sample: Piece, count: int) -> Iterator[Piece]:
    for start in range(0, count, BLOCK_SAMPLES):
        yield sample * min(BLOCK_SAMPLES, count - start)
