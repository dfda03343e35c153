"""A lossy codec smears sound into the digital zeros at each end, among them those of MP3's own delay.

The recogniser would take that for a very quiet cabin, so the zeros are extended over it. Bundles leave this module out.
"""

from collections.abc import Iterator
from itertools import accumulate
from operator import sub

from rasr.runtime.audio.samples import Piece
from rasr.runtime.audio.silence import SHORTEST_SILENCE_SECONDS, between_zeros, clear, opening_run

FRAME_SECONDS = 0.01
SMEARED_FRAMES = 16  # MP3's two granules last 144 ms at 8 kHz.
NEARBY_FRAMES, BACKGROUND_FRAMES = 10, 100
SMEAR_POWER_SHARE = 10 ** (-15 / 10)
SILENT_POWER_SHARE = 10 ** (-60 / 10)

EDGE_FRAMES = 5
EDGE_POWER_SHARE = 10 ** (-4 / 10)
DOUBTFUL_FRAMES = 0.2  # Sound itself may be quiet for so long.

LARGEST_DRIFT_STEP = 3.5 / 32768


def clear_smear(samples: Piece, sample_rate: int) -> None:
    """By frames, and then to the sample, since the first sound sets the phase of the recogniser's own frames.

    The last sound sets nothing, so it gets the benefit of the doubt. Where one end is silent, the other may have
    a smear that the file ends too soon to show dying away.
    """
    length = round(FRAME_SECONDS * sample_rate)
    silent_ends = [_clear_quiet_frames(samples, length) for _ in _from_each_end(samples)]
    if any(silent_ends):
        doubt = round(DOUBTFUL_FRAMES * length)
        for end in _from_each_end(samples):
            if (smear := _smear_to_the_edge(samples, length)) > doubt:
                clear(samples, opening_run(samples, 0), smear if end == "start" else smear - doubt)


def clear_drift_and_smear(samples: Piece, sample_rate: int) -> None:
    """Where zeros follow the sound, Opus also drifts in the last bits, for as long as half a second."""
    steps = enumerate(_powers(samples[::-1]))
    drift = next((count for count, power in steps if power > LARGEST_DRIFT_STEP**2), 0)
    if drift >= SHORTEST_SILENCE_SECONDS * sample_rate:
        clear(samples, len(samples) - drift, drift)
    clear_smear(samples, sample_rate)


def _clear_quiet_frames(samples: Piece, length: int) -> bool:
    """If the samples open with silence, clear the frames that are much quieter than the background, and say so."""
    start = opening_run(samples, 0)
    starts = range(start, len(samples) - length, length)[: SMEARED_FRAMES + NEARBY_FRAMES]
    powers = [_mean_power(samples, at, length) for at in starts]
    if len(powers) < SMEARED_FRAMES + NEARBY_FRAMES:
        return False
    nearby = powers[SMEARED_FRAMES:]
    if start < length and powers[0] >= SILENT_POWER_SHARE * min(nearby):
        return False
    least = SMEAR_POWER_SHARE * min(*nearby, *_inner_powers(samples, length, SMEARED_FRAMES))
    clear(samples, start, length * next(count for count, power in enumerate(powers) if power >= least))
    return True


def _smear_to_the_edge(samples: Piece, length: int) -> int:
    """The edge is where the power, summed from the zeros on, is furthest behind a share of the background's."""
    start = opening_run(samples, 0)
    least = EDGE_POWER_SHARE * min(_inner_powers(samples, length, EDGE_FRAMES), default=0)
    powers = _powers(samples[start : start + EDGE_FRAMES * length])
    behind = list(accumulate((least - power for power in powers), initial=0))
    return behind.index(max(behind)) + 1


def _from_each_end(samples: Piece) -> Iterator[str]:
    """The samples are reversed for the second turn, and are as they were after it."""
    for end in ("start", "end"):
        yield end
        samples.reverse()


def _inner_powers(samples: Piece, length: int, margin: int) -> list[float]:
    """Of the first frames of sound that are `margin` frames from the zeros at either end."""
    start, end = between_zeros(samples)
    starts = range(start + margin * length, end - (margin + 1) * length, length)
    return [_mean_power(samples, at, length) for at in starts[:BACKGROUND_FRAMES]]


def _mean_power(samples: Piece, start: int, length: int) -> float:
    return sum(_powers(samples[start : start + length + 1])) / length


def _powers(samples: Piece) -> Iterator[float]:
    """Of the differences, so that rumble does not decide them."""
    return (step * step for step in map(sub, samples[1:], samples))
