"""Other voices, made from a synthetic vowel."""

import numpy as np
import pytest
from scipy.signal import iirpeak, lfilter

from rasr.trainer.data import voices
from rasr.trainer.data.voices import revoiced

PITCH_HZ, FORMANT_HZ = 50, 1500  # harmonics so close that they trace the formant


def vowel(sample_rate):
    pulses = np.arange(sample_rate) % (sample_rate // PITCH_HZ) == 0
    return lfilter(*iirpeak(FORMANT_HZ, 5, fs=sample_rate), pulses).astype(np.float32)


def takes(samples, sample_rate):
    return [revoiced(samples, sample_rate, np.random.default_rng(seed)) for seed in range(30)]


@pytest.fixture
def unstressed(monkeypatch):
    monkeypatch.setattr(voices, "MOST_STRESS", 0)


@pytest.fixture
def same_formants(monkeypatch):
    monkeypatch.setattr(voices, "MOST_RESHAPING_DB", 0)


@pytest.mark.usefixtures("unstressed", "same_formants")
@pytest.mark.parametrize("length", [1, 199, 200, 4321])
def test_with_no_change_the_frames_add_up_to_the_same_samples(length):
    samples = np.random.default_rng(0).standard_normal(length, np.float32)
    np.testing.assert_allclose(revoiced(samples, 16_000, np.random.default_rng(0)), samples, atol=1e-5)


@pytest.mark.usefixtures("unstressed")
@pytest.mark.parametrize("sample_rate", [8000, 16_000])
def test_a_formant_moves_either_way_and_the_pitch_stays(sample_rate):
    powers = np.abs(np.fft.rfft(takes(vowel(sample_rate), sample_rate))) ** 2  # a bin is a hertz
    formants_hz = powers.argmax(axis=1)
    assert 0.8 * FORMANT_HZ < formants_hz.min() < 0.97 * FORMANT_HZ
    assert 1.03 * FORMANT_HZ < formants_hz.max() < 1.2 * FORMANT_HZ
    assert (powers[:, ::PITCH_HZ].sum(axis=1) > 0.9 * powers.sum(axis=1)).all()


@pytest.mark.usefixtures("same_formants")
def test_the_stress_shifts_by_a_few_decibels_and_smoothly():
    periods = np.reshape(takes(vowel(16_000), 16_000), (-1, PITCH_HZ, 16_000 // PITCH_HZ))
    levels_db = 10 * np.log10(np.square(periods).sum(axis=2))
    assert 1.5 < levels_db.std(axis=1).mean() < 4
    assert np.abs(np.diff(levels_db)).mean() < 1


def test_digital_silence_stays_silent():
    assert not revoiced(np.zeros(800, np.float32), 8000, np.random.default_rng(0)).any()
