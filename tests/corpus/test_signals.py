import numpy as np
import pytest
import soundfile

from rasr.corpus.signals import load_samples


def tone(hz, rate):
    return 0.4 * np.sin(2 * np.pi * hz * np.arange(rate) / rate)


@pytest.mark.parametrize("file_rate", [8000, 16_000, 44_100])
def test_a_file_gives_the_same_samples_from_any_rate(tmp_path, file_rate):
    soundfile.write(tmp_path / "a.wav", tone(440, file_rate), file_rate)
    samples = load_samples(tmp_path / "a.wav", 16_000)
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples[100:-100], tone(440, 16_000)[100:-100], atol=2e-3)


def test_sound_above_the_new_band_does_not_fold_into_it(tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(6000, 16_000), 16_000)
    assert np.abs(load_samples(tmp_path / "a.wav", 8000)[100:-100]).max() < 2e-3
