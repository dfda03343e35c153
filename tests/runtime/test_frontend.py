import numpy as np
import pytest

from tests import oracles
from tests.parts import BANDS, MEL, RATE, SPECTRUM, burst_in_noise, features


@pytest.mark.parametrize(("rate", "frame_ms", "pre_emphasis"), [(8000, 25, 1), (16000, 25, 0.97), (8000, 32, 0)])
def test_spectrum_matches_numpy(each_kernel, rate, frame_ms, pre_emphasis):
    samples = burst_in_noise()
    stage = ("spectrum", {"frame_ms": frame_ms, "hop_ms": 10, "pre_emphasis": pre_emphasis})
    expected = oracles.power_spectrum(samples.astype(float), rate * frame_ms // 1000, rate // 100, pre_emphasis)
    np.testing.assert_allclose(features(samples, stage, sample_rate=rate), expected, rtol=1e-3, atol=1e-7)


def test_mel_bands_match_numpy(each_kernel):
    samples = burst_in_noise()
    expected = oracles.mel_filters(129, RATE, BANDS, 64, 3800) @ features(samples, SPECTRUM)
    np.testing.assert_allclose(features(samples, SPECTRUM, MEL), expected, rtol=1e-4)


def chord(rate, hertz):
    time = np.arange(rate // 2) / rate
    return sum(np.cos(2 * np.pi * each * time) for each in hertz) / 10


@pytest.mark.parametrize("rate", [7600, 11025, 16000, 22050, 44100, 44101, 48000, 96000])
def test_resampled_audio_has_the_spectrum_of_audio_made_at_the_models_rate(each_kernel, rate):
    hertz = (230, 1010, 3300)
    expected = features(chord(RATE, hertz), SPECTRUM)
    resampled = features(chord(rate, hertz), SPECTRUM, input_rate=rate)
    assert resampled.shape == expected.shape
    np.testing.assert_allclose(resampled[:, 1:-1], expected[:, 1:-1], atol=2e-3 * expected.max())


def test_resampling_removes_what_would_alias():
    passed = features(chord(48000, [3000]), SPECTRUM, input_rate=48000)
    stopped = features(chord(48000, [5000]), SPECTRUM, input_rate=48000)
    assert stopped[:, 1:-1].max() < 1e-7 * passed.max()


def test_a_dc_offset_changes_nothing():
    samples = burst_in_noise()
    np.testing.assert_allclose(features(samples + 0.3, SPECTRUM, MEL), features(samples, SPECTRUM, MEL), rtol=1e-2)


def test_digital_zeros_around_the_sound_are_left_out():
    samples = burst_in_noise()
    padded = np.pad(samples, (1234, 10 * RATE))
    np.testing.assert_array_equal(features(padded, SPECTRUM, MEL), features(samples, SPECTRUM, MEL))


def test_frames_stay_as_they_are_while_the_buffer_widens_for_a_long_utterance():
    samples = burst_in_noise(seconds=5)
    whole = features(samples, SPECTRUM, MEL)
    for first in (0, 120, 250, 400):  # each piece is short enough for the buffer's first room
        piece = features(samples[first * 80 : (first + 98) * 80], SPECTRUM, MEL)
        np.testing.assert_allclose(whole[:, first + 1 : first + piece.shape[1]], piece[:, 1:], rtol=1e-5)
