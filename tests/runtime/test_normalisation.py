import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from rasr.runtime.methods.native import Engine
from tests import feature_oracles
from tests.parts import LEVELS, MEL, RATE, SPECTRUM, builder_of, burst_in_noise, features, heard

WIDTH = 6
FRONT = (SPECTRUM, MEL, LEVELS, ("cepstra", {"count": WIDTH}))
WHOLE = {"running": False}
TRAINING = np.random.default_rng(0).normal(-1, 3, (WIDTH, 100))

each_stage = pytest.mark.parametrize("stage", ["cms", "mvn", "heq"])


def cepstra_and_weights(stage, samples):
    utterance = heard(samples, *FRONT)
    cepstra = np.array(utterance.features, float)
    quiet = np.asarray(utterance.quiet, bool)[: utterance.count]
    return cepstra, feature_oracles.frame_weights(cepstra[0], quiet, 1 if stage == "heq" else 2)


def padded(samples, seconds):
    before, after = np.random.default_rng(1).normal(0, 0.05 * 10 ** (-15 / 20), (2, seconds * RATE))
    return np.concatenate([before, samples, after])


def assert_normalised(stage, found, expected):
    if stage == "heq":
        np.testing.assert_allclose(norm.cdf(found), expected, atol=0.006)
    else:
        np.testing.assert_allclose(found, expected, atol=1e-3)


def stream_of(stage):
    """A function that gives the features of one utterance after another."""
    arrays = {"mean": TRAINING.mean(axis=1), "variance": TRAINING.var(axis=1), "quantiles": TRAINING}
    engine = Engine(builder_of(*FRONT, (stage, {"running": True, "window_seconds": 1.5}, arrays)).contents())

    def hear(samples, same_stream=True):
        engine.reset(same_stream)
        engine.accept(np.float32(samples).tobytes(), True)
        engine.finish()
        return np.array(engine.utterance.features)

    return hear


@each_stage
@pytest.mark.parametrize("padding", [0, 1])
def test_a_whole_utterance_is_normalised_by_its_own_frames(stage, padding):
    samples = padded(burst_in_noise(), padding)
    cepstra, weights = cepstra_and_weights(stage, samples)
    expected = feature_oracles.normalised(stage, cepstra, cepstra, weights)
    assert_normalised(stage, features(samples, *FRONT, (stage, WHOLE)), expected)


@each_stage
def test_a_stream_is_normalised_through_a_window_that_starts_from_training(stage):
    hear, seen, weights = stream_of(stage), TRAINING, np.empty(0)
    for seed in range(3):
        samples = burst_in_noise(seed, snr_db=25 - 10 * seed)
        cepstra, new_weights = cepstra_and_weights(stage, samples)
        seen, weights = np.hstack([seen, cepstra]), np.append(weights, new_weights)
        kept, *shares = feature_oracles.through_window(weights, 150)
        expected = feature_oracles.normalised(stage, cepstra, seen, np.append(np.full(100, kept / 100), shares))
        assert_normalised(stage, hear(samples), expected)


@each_stage
def test_a_new_stream_forgets_the_last(stage):
    hear, samples = stream_of(stage), burst_in_noise()
    first = hear(samples)
    assert not np.allclose(hear(samples), first, atol=0.01)
    np.testing.assert_array_equal(hear(samples, same_stream=False), first)


@each_stage
def test_a_stream_stays_finite_through_silence_and_single_frames(stage):
    hear = stream_of(stage)
    for samples in [np.full(4 * RATE, 0.2)] * 10 + [[], [0.5], burst_in_noise()]:
        assert np.isfinite(hear(samples)).all()


def test_more_background_hardly_moves_the_mean():
    def means(seconds):
        samples = padded(burst_in_noise(), seconds)
        c0 = features(samples, *FRONT)[0]
        return np.array([c0.mean(), c0[0] - features(samples, *FRONT, ("cms", WHOLE))[0, 0]])

    plain, subtracted = abs(means(1) - means(0))
    assert subtracted < plain / 5


def test_cms_takes_out_a_channel():
    samples = burst_in_noise()
    filtered = lfilter([1, 0.6], 1, samples)

    def change(*stages):
        return abs(features(filtered, *stages) - features(samples, *stages))[1:].mean()

    assert change(*FRONT, ("cms", WHOLE)) < change(*FRONT) / 10
