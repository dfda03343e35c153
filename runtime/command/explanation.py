"""Why an utterance gave its result: what the audio was like, and what the recogniser made of it."""

import math
from operator import mul
from typing import NamedTuple

from rasr.runtime.audio.samples import Audio, full_scale
from rasr.runtime.recognizer import RecognizerBase

FRAME_SECONDS = 0.02
LOUD_SHARE, QUIET_SHARE = 0.1, 0.3  # of the frames
SILENCE_DB = -200.0
FULL_SCALE = 0.98  # as near as A-law and mu-law come
# Audio that was clipped and then turned down still has many samples at its extremes.
FLATTENED_SHARE, LEAST_FLATTENED_PEAK = 0.005, 0.01


class Explanation(NamedTuple):
    """Levels are in dB from full scale, unweighted."""

    peak_db: float
    level_db: float  # of the loudest frames
    noise_db: float  # of the quietest
    clipped: float  # the share of the samples
    set: int  # the bank's set that was chosen, counted from 1
    sets: int
    grammar: str | None
    threshold: float | None  # None if nothing is rejected


def explain(recognizer: RecognizerBase, audio: Audio) -> Explanation:
    """Its last result, which was that of `audio`."""
    scale = full_scale(audio.samples)
    samples = [sample / scale for sample in audio.samples]
    powers = _frame_powers(samples, round(FRAME_SECONDS * audio.sample_rate))
    peak = max(map(abs, samples))
    return Explanation(
        peak_db=_decibels([peak * peak]),
        level_db=_decibels(powers[-math.ceil(LOUD_SHARE * len(powers)) :]),
        noise_db=_decibels(powers[: math.ceil(QUIET_SHARE * len(powers))]),
        clipped=round(_clipped_share(samples, peak), 4),
        set=recognizer.recognition.chosen_set + 1,
        sets=recognizer.recognition.sets,
        grammar=recognizer.grammar,
        threshold=recognizer.threshold,
    )


def _frame_powers(samples: list[float], length: int) -> list[float]:
    """In rising order. Like the recogniser, it leaves out digital silence and a DC offset."""
    frames = (samples[start : start + length] for start in range(0, max(len(samples) - length, 0) + 1, length))
    sounding = (frame for frame in frames if min(frame) < max(frame))
    return sorted(sum(map(mul, frame, frame)) / len(frame) - (sum(frame) / len(frame)) ** 2 for frame in sounding)


def _decibels(powers: list[float]) -> float:
    total = sum(powers)
    return round(max(10 * math.log10(total / len(powers)), SILENCE_DB), 1) + 0.0 if total > 0 else SILENCE_DB


def _clipped_share(samples: list[float], peak: float) -> float:
    extremes = {value for value in (min(samples), max(samples)) if abs(value) >= FULL_SCALE * peak}
    count = sum(map(samples.count, extremes))
    flattened = peak >= LEAST_FLATTENED_PEAK and count >= FLATTENED_SHARE * len(samples)
    return count / len(samples) if count > len(extremes) and (peak >= FULL_SCALE or flattened) else 0.0
