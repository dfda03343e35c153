from dataclasses import replace

import numpy as np
import pytest

from rasr.runtime.methods.native import Engine
from rasr.trainer.hmm.mixtures import mixture_arrays
from tests import combination_oracles as rules
from tests.combination_oracles import TERMS
from tests.oracles import state_scores
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, builder_of, random_mixtures

WIDTH = 3 * TERMS
FRONT = (SPECTRUM, MEL, LEVELS, ("cepstra", {"count": TERMS}), ("deltas", {}))
# Mixtures that share a batch, straddle batches and leave the last one part empty.
STATES = random_mixtures(np.random.default_rng(0), [1, 7, 35, 2], WIDTH, spread=3)
GUIDE = random_mixtures(np.random.default_rng(1), [20], WIDTH, spread=4)
GUIDE = replace(GUIDE, variances=GUIDE.variances / 4)


def engine_with(stage, *before, **settings):
    guide = {f"guide.{key}": array for key, array in mixture_arrays([GUIDE]).items()}
    scorer = stage, {"cepstra": TERMS, "memory_frames": 50, **settings}, {**mixture_arrays([STATES]), **guide}
    return Engine(builder_of(*FRONT, *before, scorer).contents())


def scores_of(engine, features, quiet):
    """The scores of the next utterance of the engine's stream, whose first `quiet` frames are the quiet ones."""
    engine.reset(same_stream=True)
    engine.utterance.load(np.ascontiguousarray(features, np.float32))
    np.asarray(engine.utterance.quiet)[: features.shape[1]] = np.arange(features.shape[1]) < quiet
    scores = np.empty((engine.scorer.width, features.shape[1]), np.float32)
    engine.scorer.score_all(engine.utterance, scores)
    return scores.T


def random_features(seed, frames=53):
    rng = np.random.default_rng(seed)
    return rng.normal(0, 2, (WIDTH, 1)) + rng.normal(0, 0.2, (WIDTH, WIDTH)) @ rng.normal(size=(WIDTH, frames))


def noise_of(engine):
    return np.array(engine.scorer.noise.mean, float), np.array(engine.scorer.noise.covariance, float)


@pytest.mark.parametrize(
    ("stage", "settings", "rule"),
    [
        ("log_add", {}, rules.log_add),
        ("pmc", {"variances": False}, rules.pmc_means),
        ("pmc", {"variances": True}, rules.pmc),
        ("vts_model", {"iterations": 0}, rules.vts),
    ],
)
def test_each_utterance_is_scored_by_the_model_that_numpy_adapts_to_it(each_kernel, stage, settings, rule):
    engine = engine_with(stage, memory_frames=0, **settings)
    for features in map(random_features, (1, 2)):
        expected = state_scores(features, rule(STATES, *rules.noise_gaussian(features[:, :20])))
        np.testing.assert_allclose(scores_of(engine, features, 20), expected, rtol=2e-4)


def test_pmc_weights_the_speech_by_what_cms_takes_from_its_level():
    moments = {"mean": np.full(WIDTH, -7.0), "variance": np.ones(WIDTH)}
    cms = "cms", {"running": True, "window_seconds": 2}, moments
    engine, features = engine_with("pmc", cms, variances=True, training_level=-10), random_features(1)
    quieter = replace(STATES, means=STATES.means - 3 * np.eye(WIDTH)[0])
    expected = state_scores(features, rules.pmc(quieter, *rules.noise_gaussian(features[:, :20])))
    np.testing.assert_allclose(scores_of(engine, features, 20), expected, rtol=2e-4)


def test_pmc_comes_nearer_than_log_add_to_the_moments_of_sampled_sums():
    rng = np.random.default_rng(0)
    speech = rng.normal(STATES.means[0, :TERMS], np.sqrt(STATES.variances[0, :TERMS]), (20_000, TERMS))
    sums = rules.noisy_cepstra(speech, rng.normal(0, 0.5, speech.shape))
    pmc, log_add = (rule(STATES, np.zeros(TERMS), np.eye(TERMS) / 4) for rule in (rules.pmc, rules.log_add))
    for moment, sampled in (("means", sums.mean(axis=0)), ("variances", sums.var(axis=0))):
        errors = [np.linalg.norm(getattr(each, moment)[0, :TERMS] - sampled) for each in (pmc, log_add)]
        assert errors[0] < errors[1] / 2


def test_a_stream_pools_its_noise_at_the_level_of_the_last_pause():
    engine, first, second = engine_with("log_add"), random_features(1), random_features(2)
    second[1:] += first[1:].mean(axis=1, keepdims=True) - second[1:].mean(axis=1, keepdims=True)
    scores_of(engine, first, 30)
    scores_of(engine, second, 15)
    first[0] += second[0, :15].mean() - first[0, :30].mean()
    weights = np.repeat([np.exp(-15 / 50), 1], [30, 15])
    expected = rules.noise_gaussian(np.hstack([first[:TERMS, :30], second[:TERMS, :15]]), weights)
    for found, wanted in zip(noise_of(engine), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_a_noise_of_another_shape_replaces_the_stream_s_at_once():
    engine, second = engine_with("log_add"), random_features(2)
    scores_of(engine, random_features(1), 30)
    scores_of(engine, second, 15)
    for found, wanted in zip(noise_of(engine), rules.noise_gaussian(second[:TERMS, :15]), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_an_utterance_with_no_pause_keeps_the_noise_of_its_stream_but_not_of_another():
    engine, paused, trimmed = engine_with("log_add"), random_features(1), random_features(2)
    trimmed[0] += paused[0].mean() - trimmed[0].mean() + 10
    scores_of(engine, paused, 30)
    scores_of(engine, trimmed, 2)
    np.testing.assert_allclose(noise_of(engine)[0], paused[:TERMS, :30].mean(axis=1), atol=0.01)

    engine.reset()
    scores_of(engine, trimmed, 2)
    lowered = trimmed[:TERMS, :2].mean(axis=1) + np.sqrt(BANDS) * np.log(0.2**4) * np.eye(TERMS)[0]
    np.testing.assert_allclose(noise_of(engine)[0], lowered, atol=1e-4)


def sampled_in_noise(noise, gain, frames=400):
    """Ten frames that misstate the noise, and then the guide's speech in it."""
    rng = np.random.default_rng(0)
    noisy = rules.vts(GUIDE, noise, 0.3 * np.eye(WIDTH), gain)
    chosen = rng.choice(len(noisy.weights), frames, p=noisy.weights)
    features = rng.normal(noisy.means[chosen], np.sqrt(noisy.variances[chosen]))
    features[:10] = rng.normal(np.pad(noise + 0.7, (0, 2 * TERMS)), np.sqrt(0.3), (10, WIDTH))
    return features.T


NOISE = np.array([1.0, 2, -1, 0, 1, -2, 0.5])


def test_em_for_the_noise_and_the_gain_matches_numpy(each_kernel):
    engine, features = engine_with("vts_model", iterations=3), sampled_in_noise(NOISE, gain=6, frames=70)
    noise, covariance = rules.noise_gaussian(features[:, :10])
    noise, gain = rules.vts_em(features, GUIDE, noise, covariance, 3)
    expected = state_scores(features, rules.vts(STATES, noise, covariance, gain))
    np.testing.assert_allclose(scores_of(engine, features, 10), expected, rtol=1e-3)


def test_em_raises_the_likelihood_and_recovers_the_noise_and_the_gain():
    features, likelihoods = sampled_in_noise(NOISE, gain=-2), []
    for iterations in (0, 1, 6):
        engine = engine_with("vts_model", iterations=iterations)
        scores_of(engine, features, 10)
        (noise, covariance), gain = noise_of(engine), engine.scorer.combination.gain
        likelihoods.append(state_scores(features, rules.vts(GUIDE, noise, covariance, gain)).sum())
    assert likelihoods == sorted(likelihoods)
    np.testing.assert_allclose([*noise[:TERMS], gain], [*NOISE, -2], atol=0.25)
