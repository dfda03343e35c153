"""Audio files as NumPy arrays at the rate that the caller works in."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from rasr.runtime.audio import Audio, read_audio

Samples = NDArray[np.float32]

INT16_FULL_SCALE = 32768


def load_samples(path: Path, sample_rate: int) -> Samples:
    """The file as one channel at `sample_rate`, shape (samples,), full scale 1."""
    audio = read_audio(path)
    return resample(as_samples(audio), audio.sample_rate, sample_rate)


def as_samples(audio: Audio) -> Samples:
    """Decoded audio at its own rate, shape (samples,), full scale 1."""
    samples = np.asarray(audio.samples, dtype=np.float32)
    return samples / np.float32(INT16_FULL_SCALE) if audio.samples.typecode == "h" else samples


def resample(samples: Samples, from_rate: int, to_rate: int) -> Samples:
    if from_rate == to_rate:
        return samples
    return np.asarray(resample_poly(samples, to_rate, from_rate), dtype=np.float32)


def is_silent(samples: Samples) -> bool:
    """Whether there is no sound at all: digital zeros, or a constant offset."""
    return samples.size == 0 or bool(samples.min() == samples.max())
