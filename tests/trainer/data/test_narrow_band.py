from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import welch

from rasr.corpus.noises import white_noise
from rasr.trainer.data.mixer import Mixer, Mixing


def takes(sample_rate, share):
    hiss = white_noise(sample_rate, 0)
    recording = SimpleNamespace(samples=hiss.samples[: sample_rate // 2], words=(0,), speech=(0.1, 0.4))
    mixing = Mixing(speed=0, speech_colour_db=0, noise_colour_db=0, narrow_band_share=share)
    mixer = Mixer(sample_rate, False, [hiss], mixing, 0)
    return [mixer.in_cabin(mixer.voice(recording, rng), rng)[0] for rng in map(np.random.default_rng, range(200))]


def lacks_its_top_band(samples):
    hertz, power = welch(samples, 16_000)
    return power[hertz > 7000].mean() < 1e-4 * power[hertz < 3000].mean()


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_that_share_of_wide_band_takes_loses_speech_and_noise_at_the_top(share):
    assert np.mean([lacks_its_top_band(take) for take in takes(16_000, share)]) == pytest.approx(share, abs=share / 4)


def test_a_telephone_band_corpus_is_mixed_as_ever():
    np.testing.assert_array_equal(np.concatenate(takes(8000, 1)), np.concatenate(takes(8000, 0)))
