import numpy as np
import pytest

from tests import feature_oracles, oracles
from tests.parts import LEVELS, RATE, SPECTRUM, burst_in_noise, features

BANDS = 17


def bark(sample_rate):
    return "bark", {"bands": BANDS, "low_hz": 0, "high_hz": 0.475 * sample_rate}


@pytest.mark.parametrize("lag", [1, 2])
def test_dps_is_the_size_of_the_difference_between_bins(lag):
    samples = burst_in_noise()
    power = oracles.power_spectrum(samples.astype(float), 200, 80, 1)
    expected = abs(power - np.pad(power, ((0, lag), (0, 0)), "reflect")[lag:])
    np.testing.assert_allclose(features(samples, SPECTRUM, ("dps", {"lag": lag})), expected, atol=1e-5 * power.max())


def test_bark_bands_are_the_masking_curves(each_kernel):
    samples = burst_in_noise()
    filters, _ = feature_oracles.bark_filters(129, RATE, BANDS, 3800)
    np.testing.assert_allclose(features(samples, SPECTRUM, bark(RATE)), filters @ features(samples, SPECTRUM), 1e-4)


@pytest.mark.parametrize(("sample_rate", "order"), [(8000, 5), (8000, 12), (16000, BANDS)])
def test_plp_is_the_cepstrum_of_the_all_pole_model_of_loudness(each_kernel, sample_rate, order):
    samples, front = burst_in_noise(), (SPECTRUM, bark(sample_rate), LEVELS)
    _, band_hz = feature_oracles.bark_filters(2, sample_rate, BANDS, 0.475 * sample_rate)
    expected = feature_oracles.plp(features(samples, *front, sample_rate=sample_rate), band_hz, sample_rate, order)
    found = features(samples, *front, ("plp", {"order": order}), sample_rate=sample_rate)
    np.testing.assert_allclose(found, expected, atol=1e-3)
