"""The one rule for adding noise to speech, in training and in evaluation.

Cabin noise has most of its power below the speech band, so both levels are measured through a
4th-order Butterworth band-pass from 300 to 3,400 Hz. The filter only measures: what is added is
unfiltered. Signals have the shape (samples,) and full scale 1, and a level is a mean power.
"""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from rasr.corpus.signals import Samples, is_silent
from rasr.runtime.errors import RasrError

SPEECH_BAND_HZ = (300, 3400)
FRAME_SECONDS = 0.02
ACTIVE_POWER_SHARE = 10 ** (-25 / 10)  # Speech is the frames within 25 dB of the loudest.
DROPOUT_POWER_SHARE = 10 ** (-60 / 10)

PADDING_SECONDS = 0.4
MIN_LEAD_IN_SECONDS = 0.1
BACKGROUND_PERCENTILE = 10
ONSET_POWER_RATIO = 10 ** (6 / 10)

MICROPHONE_CUT_OFF_HZ = 400
MICROPHONE_TILT = (1.0, -0.5, 0.0, 1.0, 0.0, 0.0)  # 1 - 0.5 z^-1, as a second-order section.


class Noise:
    """A noise to take pieces from. It is filtered once, so that a piece's level costs two look-ups.

    `highest_snr_db` bounds the SNRs that it trains at. `speed_kmh` is what a recogniser is told when it is played, and
    `excess_db` is taken from the SNR then.
    """

    def __init__(
        self,
        name: str,
        samples: Samples,
        sample_rate: int,
        *,
        highest_snr_db: float = math.inf,
        speed_kmh: float | None = None,
    ) -> None:
        self.name, self.highest_snr_db, self.speed_kmh, self.excess_db = name, highest_snr_db, speed_kmh, 0.0
        self.samples: Samples = np.asarray(samples, dtype=np.float32)
        self.sample_rate = sample_rate
        if is_silent(self.samples):
            raise RasrError(f"{name}: is digitally silent, so it cannot serve as noise")
        self._energy_before = np.append(0.0, np.cumsum(_in_speech_band(self.samples, sample_rate) ** 2))

    @property
    def level_db(self) -> float:
        return 10 * math.log10(self._energy_before[-1] / len(self.samples))

    def piece(self, length: int, rng: np.random.Generator) -> tuple[Samples, float]:
        """`length` samples from a random place, and their level. Only too short a noise is looped."""
        available = len(self.samples)
        total_energy = self._energy_before[-1]
        if length > available:
            start = int(rng.integers(available))
            loops, end = divmod(start + length, available)
            energy = loops * total_energy + self._energy_before[end] - self._energy_before[start]
            return np.resize(np.roll(self.samples, -start), length), float(energy / length)

        # Each place's energy lies between its two ends. A dropout has no level to scale: draw again.
        ends, starts = self._energy_before[length:], self._energy_before[: available - length + 1]
        least_energy = DROPOUT_POWER_SHARE * total_energy * length / available
        start = int(rng.integers(len(starts)))
        if ends[start] - starts[start] < least_energy:
            start = int(rng.choice(np.flatnonzero(ends - starts >= least_energy)))
        return self.samples[start : start + length], float((ends[start] - starts[start]) / length)


def speech_level(samples: Samples, sample_rate: int) -> float:
    """The mean in-band power of the 20 ms frames that lie within 25 dB of the loudest."""
    powers = _frame_powers(samples, sample_rate)
    return float(powers[powers >= ACTIVE_POWER_SHARE * powers.max()].mean())


def mix(
    speech: Samples, noise: Noise, snr_db: float, rng: np.random.Generator, *, level: float | None = None
) -> Samples:
    """`speech`, which must be at the noise's rate, with a random piece of `noise` added at `snr_db`.

    `level` saves measuring the `speech_level` again. The sum is scaled only if it would clip.
    """
    if level is None:
        level = speech_level(speech, noise.sample_rate)
    piece, noise_level = noise.piece(len(speech), rng)
    mixture = piece * np.float32(np.sqrt(level / noise_level / 10 ** (snr_db / 10)))
    mixture += speech
    return _unclipped(mixture)


def pad(samples: Samples, sample_rate: int, seconds: float = PADDING_SECONDS) -> Samples:
    """`samples` with `seconds` of digital silence at each end."""
    silence = np.zeros(round(seconds * sample_rate), dtype=np.float32)
    return np.concatenate((silence, samples, silence))


def is_trimmed(recordings: Iterable[Samples], sample_rate: int) -> bool:
    """Whether a corpus lacks a lead-in of its own: most of its recordings reach speech within 0.1 s."""
    lead_ins = [_lead_in_seconds(samples, sample_rate) for samples in recordings]
    return bool(np.median(lead_ins) < MIN_LEAD_IN_SECONDS)


def other_microphone(samples: Samples, sample_rate: int) -> Samples:
    """A channel that training never heard: a 2nd-order Butterworth high-pass at 400 Hz, then a tilt."""
    return _unclipped(np.asarray(sosfilt(_microphone_filter(sample_rate), samples), dtype=np.float32))


def _lead_in_seconds(samples: Samples, sample_rate: int) -> float:
    powers = _frame_powers(samples, sample_rate)
    # A loud background is itself within 25 dB of the speech, so the onset must rise above that too.
    background = np.percentile(powers, BACKGROUND_PERCENTILE)
    onset = max(ACTIVE_POWER_SHARE * powers.max(), ONSET_POWER_RATIO * background)
    return int(np.argmax(powers >= onset)) * FRAME_SECONDS


def _frame_powers(samples: Samples, sample_rate: int) -> NDArray[np.float64]:
    """The in-band power of each whole frame. Anything shorter than a frame counts as one."""
    length = min(round(FRAME_SECONDS * sample_rate), len(samples))
    frames = _in_speech_band(samples, sample_rate)[: len(samples) // length * length].reshape(-1, length)
    return np.asarray(np.square(frames).mean(axis=1))


def _in_speech_band(samples: Samples, sample_rate: int) -> NDArray[np.float64]:
    return np.asarray(sosfilt(_speech_band_filter(sample_rate), samples), dtype=np.float64)


def _unclipped(samples: Samples) -> Samples:
    peak = max(samples.max(), -samples.min())
    return samples / peak if peak > 1 else samples


@cache
def _speech_band_filter(sample_rate: int) -> NDArray[np.float64]:
    low, high = SPEECH_BAND_HZ
    if high >= sample_rate / 2:
        return butter(4, low, "highpass", fs=sample_rate, output="sos")
    return butter(4, (low, high), "bandpass", fs=sample_rate, output="sos")


@cache
def _microphone_filter(sample_rate: int) -> NDArray[np.float64]:
    high_pass = butter(2, MICROPHONE_CUT_OFF_HZ, "highpass", fs=sample_rate, output="sos")
    return np.vstack((high_pass, MICROPHONE_TILT))
