"""The self-test's sounds. They repeat themselves exactly, so they cost the line almost nothing."""

import cmath
import math
import random
from array import array
from typing import NamedTuple

SAMPLE_RATE = 8000
STEPS, PERIODS_A_STEP = 8, 6  # for which the formants stand still
BANDWIDTH_HZ = 120
PEAK_LEVELS, LEVEL = 31, 256
NOISE_SAMPLES, NOISE_REPEATS, NOISE_PEAK = 200, 8, 32


class Sound(NamedTuple):
    """A voiced glide between two vowels, with a little noise on either side."""

    start_hz: tuple[int, ...]  # the formants
    end_hz: tuple[int, ...]
    period: int  # of the voice, in samples
    seed: int  # of the noise

    def samples(self) -> "array[int]":
        generator = random.Random(self.seed)
        quiet = [generator.randint(-NOISE_PEAK, NOISE_PEAK) for _ in range(NOISE_SAMPLES)] * NOISE_REPEATS
        voice = [sample for step in range(STEPS) for sample in self._one_period((step + 0.5) / STEPS) * PERIODS_A_STEP]
        return array("h", quiet + voice + quiet)

    def _one_period(self, progress: float) -> list[int]:
        """A pulse, and the ringing of each formant."""
        formants = [start + (end - start) * progress for start, end in zip(self.start_hz, self.end_hz, strict=True)]
        poles = [cmath.exp(math.pi * complex(-BANDWIDTH_HZ, 2 * hertz) / SAMPLE_RATE) for hertz in formants]
        ringing = [sum((pole**age).imag / 2**rank for rank, pole in enumerate(poles)) for age in range(self.period)]
        gain = PEAK_LEVELS * math.sin(math.pi * progress) / max(map(abs, ringing))
        return [LEVEL * round(gain * value) for value in ringing]
