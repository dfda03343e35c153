"""Other speakers, microphones and cabins, made from those that were recorded."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import fftconvolve

from rasr.corpus.signals import Samples, resample
from rasr.trainer.tensors import Features

RIPPLES = np.arange(1, 5)  # half-periods across the mel scale
RESPONSE_POINTS = np.linspace(0, 1, 64)
NARROW_RATES = (8000, 8000, 11025)  # the telephone's is the likelier
ECHO_SECONDS = (0.03, 0.3)  # to die away by 60 dB: a cabin takes about 0.06, and a small room more
ECHO_LEVEL_DB = (-15, 3)  # against the direct sound
HISS_LEVEL_DB = (-55, -25)  # against the loudest sample


def mel_places(bins: int, sample_rate: int) -> Features:
    """Where each bin of a spectrum lies on the mel scale, from 0 to 1."""
    mel = np.log1p(np.linspace(0, sample_rate / 2 / 700, bins, dtype=np.float32))
    return np.asarray(mel / mel[-1])


def vary(samples: Samples, sample_rate: int, speed: float, colour_db: float, rng: np.random.Generator) -> Samples:
    """`samples` played up to the share `speed` faster or slower, through a smooth random response.

    The response's overall tilt has a deviation of `colour_db`, and its finer ripples less.
    """
    size = next_fast_len(len(samples), real=True)
    new_size = next_fast_len(round(size * np.exp(rng.uniform(-speed, speed))), real=True)
    response_db = rng.normal(0, colour_db / RIPPLES) @ np.cos(np.pi * np.outer(RIPPLES, RESPONSE_POINTS))
    spectrum = rfft(samples, size)
    places = mel_places(len(spectrum), sample_rate)
    spectrum *= np.interp(places, RESPONSE_POINTS, 10 ** (response_db / 20)).astype(np.float32)
    return np.asarray(irfft(spectrum, new_size)[: max(1, len(samples) * new_size // size)], np.float32)


def echoed(samples: Samples, sample_rate: int, rng: np.random.Generator) -> Samples:
    """`samples` with reflections: a response of noise that dies away exponentially."""
    length = round(np.exp(rng.uniform(*np.log(ECHO_SECONDS))) * sample_rate)
    response = rng.standard_normal(length, np.float32) * np.geomspace(1, 1e-3, length, dtype=np.float32)
    response *= 10 ** (rng.uniform(*ECHO_LEVEL_DB) / 20) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(fftconvolve(samples, response)[: len(samples)], np.float32)


def hissing(samples: Samples, rng: np.random.Generator) -> Samples:
    """`samples` with the white noise of a poor microphone, or of too few bits."""
    level = float(np.abs(samples).max()) * 10 ** (rng.uniform(*HISS_LEVEL_DB) / 20)
    return samples + level * rng.standard_normal(len(samples), np.float32)


def narrowed(samples: Samples, sample_rate: int, rng: np.random.Generator) -> Samples:
    """`samples` as they are after being saved at one of NARROW_RATES."""
    narrow_rate = int(rng.choice(NARROW_RATES))
    return resample(resample(samples, sample_rate, narrow_rate), narrow_rate, sample_rate)[: len(samples)]
