import numpy as np
import pytest
from scipy.signal import lfilter

from rasr.corpus.mixing import Noise, mix
from rasr.runtime.methods.native import Engine
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from tests import oracles
from tests.parts import BANDS, LEVELS, MEL, RATE, SPECTRUM, builder_of, burst_in_noise, features, heard, heard_last

BASIS = np.cos(np.pi * np.outer(np.arange(BANDS) + 0.5, np.arange(1, 5)) / BANDS)


def test_levels_match_numpy(each_kernel):
    samples = burst_in_noise()
    band_hz = 700 * (10 ** oracles.mel_edges(BANDS, 64, 3800)[1:-1] - 1)
    expected, noise, quiet = oracles.levels(features(samples, SPECTRUM, MEL), band_hz, 50)
    utterance = heard(samples, SPECTRUM, MEL, LEVELS)
    np.testing.assert_array_equal(np.asarray(utterance.quiet)[: utterance.count], quiet)
    np.testing.assert_allclose(utterance.features, expected, atol=1e-4)
    np.testing.assert_allclose(np.asarray(utterance.noise), noise, atol=1e-4)


@pytest.mark.parametrize("snr_db", [0, 10, 20])
@pytest.mark.parametrize("lead_in", [0, 0.4, 3])
def test_the_snr_is_that_of_the_mixing_rule_whatever_the_lead_in(snr_db, lead_in):
    rng = np.random.default_rng(0)
    speech = np.pad(rng.normal(size=RATE // 2).astype(np.float32) / 20, (int(lead_in * RATE), RATE // 2))
    rumble = Noise("rumble", lfilter([1], [1, -0.9], rng.normal(size=5 * RATE)), RATE)
    assert heard(mix(speech, rumble, snr_db, rng), SPECTRUM, MEL, LEVELS).snr_db == pytest.approx(snr_db, abs=1.5)


def test_a_steady_noise_is_known_better_with_each_utterance():
    def spread(count):
        streams = [[burst_in_noise(10 * stream + each) for each in range(count)] for stream in range(8)]
        noises = np.array([heard_last(stream, SPECTRUM, MEL, LEVELS).noise for stream in streams])
        return (noises - noises.mean(axis=1, keepdims=True)).std(axis=0).mean()

    assert spread(4) < 0.7 * spread(1)


@pytest.mark.parametrize(("pole", "gain"), [(0, 2), (0, 0.5), (0.7, 1)])
def test_another_noise_replaces_the_stream_s_at_once(pole, gain):
    later = gain * coloured(pole, 1)
    in_stream = heard_last([burst_in_noise(2), burst_in_noise(3), later], SPECTRUM, MEL, LEVELS)
    np.testing.assert_array_equal(in_stream.noise, heard(later, SPECTRUM, MEL, LEVELS).noise)


def coloured(pole, seed, snr_db=15):
    return lfilter([1], [1, -pole], burst_in_noise(seed, snr_db)).astype(np.float32)


def choose(samples, poles, speeds_kmh, speed_kmh=None):
    """The condition and set, where conditions differ by the pole that colours them and have sets at 0, 10, 20 dB."""
    noises = [
        fit_gmm(np.float32(BASIS.T @ features(coloured(pole, 1), SPECTRUM, MEL, LEVELS)[:, :30]), 1) for pole in poles
    ]
    arrays = {
        **mixture_arrays([MixtureSet.joined(noises)]),
        "basis": BASIS,
        "speeds_kmh": np.array(speeds_kmh, float),
        "snr_map": np.arange(3 * len(poles)).reshape(-1, 3),
    }
    stage = ("selection", {"lowest_db": 0, "step_db": 10}, arrays)
    builder = builder_of(SPECTRUM, MEL, LEVELS, stage, conditions=list(map(str, poles)), sets=3 * len(poles))
    engine = Engine(builder.contents())
    if speed_kmh is not None:
        engine.utterance.speed_kmh = speed_kmh
    engine.accept(samples.tobytes(), True)
    engine.finish()
    return engine.utterance.condition, engine.utterance.chosen_set


@pytest.mark.parametrize(("condition", "pole"), list(enumerate([-0.8, 0, 0.8])))
def test_the_condition_is_the_one_whose_noise_is_heard(each_kernel, condition, pole):
    assert choose(coloured(pole, 2), [-0.8, 0, 0.8], [-1] * 3)[0] == condition


@pytest.mark.parametrize(("snr_db", "chosen_set"), [(-20, 3), (0, 3), (10, 4), (20, 5), (28, 5)])
def test_the_set_comes_from_the_snr_map(snr_db, chosen_set):
    assert choose(coloured(0, 2, snr_db), [0.9, 0], [-1, -1]) == (1, chosen_set)


def test_speed_decides_between_conditions_that_sound_alike():
    assert [choose(coloured(0, 2), [0, 0.01], [50, 120], speed)[0] for speed in (40, 110)] == [0, 1]


def test_speed_does_not_overrule_what_is_heard():
    assert choose(coloured(0, 2), [0, 0.8], [0, 120], speed_kmh=120)[0] == 0


@pytest.mark.parametrize("end", [slice(None), slice(None, None, -1)], ids=["in", "out"])
def test_a_fade_is_not_taken_for_a_quiet_cabin(end):
    samples = burst_in_noise(seconds=1.5)
    fade = np.concatenate([np.geomspace(1e-4, 0.1, RATE // 8), np.ones(len(samples) - RATE // 8)])[end]
    plain, faded = (heard(each, SPECTRUM, MEL, LEVELS) for each in (samples, samples * fade))
    np.testing.assert_allclose(faded.noise, plain.noise, atol=0.4)
    assert faded.snr_db == pytest.approx(plain.snr_db, abs=1)
    assert np.mean(faded.features, axis=0).min() > np.mean(plain.noise) - 1.5
