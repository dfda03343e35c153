"""Another speaker's way of saying the same words, made by reshaping the short-time spectrum.

A change of speed moves the pitch and all the formants together. This leaves the pitch, moves each formant by itself,
and changes which sounds of a word are strong, and so which of them will show above the noise.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, irfft, rfft

from rasr.corpus.signals import Samples
from rasr.trainer.data.variation import mel_places
from rasr.trainer.tensors import Features, Floats

HOP_SECONDS = 0.0125  # half a frame
NEPERS_PER_DB = np.log(10) / 20
LEAST_POWER = 1e-14

ENVELOPE_SECONDS, TILT_TERMS = 0.00225, 4  # the cepstrum's first part, which ends before any pitch period
FORMANT_SHIFTS = 0.02 * np.array([0, 0.7, 1, 1, 1, 0])  # deviations along the mel scale, as shares of it
SHARPENING = 0.2  # the deviation of the formants' height, as a share of it
MOST_RESHAPING_DB = 20

STRESS_FRAMES, STRESS_BANDS = 10, 7  # the gain is drawn for every so many frames, at so many frequencies
STRESS_DB, BAND_STRESS_DB = 2.5, 3.5  # its deviation for all frequencies, and for each
MOST_STRESS = 1.5  # times those


def revoiced(samples: Samples, sample_rate: int, rng: np.random.Generator) -> Samples:
    hop = round(HOP_SECONDS * sample_rate)
    window = np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))  # its squares overlap to 1
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    spectra = rfft(sliding_window_view(padded, 2 * hop)[::hop] * window)
    places = mel_places(spectra.shape[1], sample_rate)
    log_gains = _other_stress(len(spectra), places, rng)
    log_spectra = np.asarray(np.log(spectra.real**2 + spectra.imag**2 + LEAST_POWER) / 2, np.float32)
    log_gains += _other_formants(log_spectra, places, sample_rate, rng)
    frames = irfft(spectra * np.exp(log_gains)) * window
    return np.asarray((frames[:-1, hop:] + frames[1:, :hop]).ravel()[: len(samples)], np.float32)


def _other_stress(frames: int, places: Features, rng: np.random.Generator) -> Features:
    """A log gain, (frames, bins), that is smooth in time and in frequency."""
    knots = 2 + frames // STRESS_FRAMES
    gains_db = rng.normal(0, BAND_STRESS_DB, (knots, STRESS_BANDS)) + rng.normal(0, STRESS_DB, (knots, 1))
    gains = (gains_db * rng.uniform(0, MOST_STRESS) * NEPERS_PER_DB).astype(np.float32)
    over_time = _interpolation(np.linspace(0, 1, frames), knots)
    return np.asarray(over_time @ gains @ _interpolation(places, STRESS_BANDS).T)


def _other_formants(log_spectra: Features, places: Features, sample_rate: int, rng: np.random.Generator) -> Features:
    """The log gain, (frames, bins), that warps the envelope of `log_spectra` and sharpens or flattens its peaks."""
    bins = log_spectra.shape[1]
    cosines = _cosines(bins, round(ENVELOPE_SECONDS * sample_rate))
    shifts = _interpolation(places, len(FORMANT_SHIFTS)) @ rng.normal(0, FORMANT_SHIFTS)
    sources = np.interp(places + shifts, places, np.linspace(0, 1, bins))
    changes = cosines @ _interpolation(sources, bins).T - cosines
    changes[TILT_TERMS:] += rng.normal(0, SHARPENING) * cosines[TILT_TERMS:]
    most = np.float32(MOST_RESHAPING_DB * NEPERS_PER_DB)
    return np.asarray(np.clip(log_spectra @ cosines.T @ changes, -most, most))


@cache
def _cosines(bins: int, terms: int) -> Features:
    return np.asarray(dct(np.eye(bins), norm="ortho", axis=0)[:terms], np.float32)


def _interpolation(places: Features | Floats, knots: int) -> Features:
    """Weights, (places, knots), for straight lines between knots that are spread evenly from 0 to 1."""
    distances = np.abs(np.float32(knots - 1) * places.astype(np.float32)[:, None] - np.arange(knots, dtype=np.float32))
    return np.asarray(np.maximum(1 - distances, 0))
