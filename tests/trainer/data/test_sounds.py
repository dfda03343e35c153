import numpy as np
import pytest
from scipy.signal import periodogram

from rasr.corpus.mixing import speech_level
from rasr.trainer.data.sounds import KINDS, horn, random_sound


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("kind", range(len(KINDS)))
def test_every_sound_has_a_level_by_which_it_can_be_mixed(kind, rate):
    rng = np.random.default_rng(0)
    assert all(0 < speech_level(random_sound(rate, rng, kind), rate) < np.inf for _ in range(40))


def test_a_horn_has_its_power_in_several_lines_that_span_a_vowels_formants():
    rng = np.random.default_rng(0)
    for _ in range(20):
        hertz, power = periodogram(horn(16000, rng), 16000, "hann")
        assert np.median(power) < 1e-3 * power.max()
        assert np.ptp(hertz[power > 1e-2 * power.max()]) > 1000
