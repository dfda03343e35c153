"""Undoing the false silence that some encodings leave in a whole recording.

The recogniser takes the quietest frames for the noise. If those are an artefact, it takes the cabin for speech.
"""

from array import array
from functools import cache
from itertools import cycle
from random import Random

from rasr.runtime.audio.samples import Piece
from rasr.runtime.audio.silence import SHORTEST_SILENCE_SECONDS, between_zeros, clear, closing_run, opening_run

LEAST_ROUNDED_AWAY_SHARE = 0.1
HALF_STEP = 0.5 / 128
HISS_PERIOD = 1 << 13
LEAST_PADDING_SECONDS = 1  # Zeros that last so long were added, and not rounded to.


def restore_floor(samples: Piece, sample_rate: int) -> None:
    """Eight bits round a quiet recording's background and weak consonants to zero.

    Each zero becomes a value that would round to it. The gaps then hiss as the rest does, and a lost consonant
    seems hidden by noise, and not absent.
    """
    start, end = without_padding(samples, sample_rate)
    sound = samples[start:end]
    if LEAST_ROUNDED_AWAY_SHARE * len(sound) <= sound.count(0) < len(sound):
        samples[start:end] = array("f", [sample or hiss for sample, hiss in zip(sound, cycle(_hiss()))])


def clear_held_value(samples: Piece, sample_rate: int) -> None:
    """Silence under a DC offset is a constant. Where zeros were then added around it, they are extended over it."""
    shortest = SHORTEST_SILENCE_SECONDS * sample_rate
    start, end = between_zeros(samples)
    if start >= end:
        return
    if start >= shortest and (held := opening_run(samples[start:end], samples[start])) >= shortest:
        clear(samples, start, held)
    if len(samples) - end >= shortest and (held := closing_run(samples[start:end], samples[end - 1])) >= shortest:
        clear(samples, end - held, held)


def without_padding(samples: Piece, sample_rate: int) -> tuple[int, int]:
    """The start and the end of what is left without the long runs of digital zeros at either end."""
    ends = opening_run(samples, 0), closing_run(samples, 0)
    before, after = (zeros if LEAST_PADDING_SECONDS * sample_rate <= zeros < len(samples) else 0 for zeros in ends)
    return before, len(samples) - after


@cache
def _hiss() -> list[float]:
    generator = Random(0)
    return [generator.uniform(-HALF_STEP, HALF_STEP) for _ in range(HISS_PERIOD)]
