"""What a head unit's audio path does to a recording: prompt tones, and dropouts."""

import numpy as np

from rasr.corpus.signals import Samples
from rasr.trainer.tensors import Floats

PITCH_HZ = (440, 2000)
FADE_SECONDS = 0.005
DROPOUT_SECONDS = (0.02, 0.3)


def beep(rate: int, rng: np.random.Generator) -> Floats:
    """A sine of 80 to 300 ms, switched on and off."""
    time = np.arange(round(rng.uniform(0.08, 0.3) * rate)) / rate
    fade = np.minimum(np.minimum(time, time[::-1]) / FADE_SECONDS, 1)
    return np.asarray(np.sin(2 * np.pi * _pitch_hz(rng) * time) * fade)


def chime(rate: int, rng: np.random.Generator) -> Floats:
    """Two struck notes, a third to a fifth apart. Each has three partials, and rings for 0.4 s."""
    time, delay = np.arange(round(0.4 * rate)) / rate, round(rng.uniform(0.1, 0.2) * rate)
    pitches_hz = _pitch_hz(rng) * rng.permutation([1, rng.uniform(1.25, 1.5)])
    envelope = np.minimum(time / FADE_SECONDS, 1) * np.exp(-time / rng.uniform(0.05, 0.1))
    first, second = (
        envelope * sum(np.sin(2 * np.pi * n * hertz * time) / n**2 for n in (1, 2, 3) if n * hertz < rate / 2)
        for hertz in pitches_hz
    )
    return np.asarray(np.pad(first, (0, delay)) + np.pad(second, (delay, 0)))


def with_dropouts(samples: Samples, rate: int, rng: np.random.Generator) -> Samples:
    """With one to four gaps of digital zeros."""
    broken = samples.copy()
    for first in rng.integers(len(samples), size=rng.integers(1, 5)):
        broken[first : first + round(rng.uniform(*DROPOUT_SECONDS) * rate)] = 0
    return broken


def _pitch_hz(rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(PITCH_HZ))))
