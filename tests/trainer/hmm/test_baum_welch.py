from dataclasses import replace

import numpy as np

from rasr.trainer.hmm.adaptation import adapt
from rasr.trainer.hmm.baum_welch import even_alignment, flat_hmm, gather, reestimate
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.growth import grow


def flat_start(topology, examples):
    hmm = flat_hmm(topology, examples)
    return reestimate(hmm, gather(hmm, examples, lambda _, example: even_alignment(topology, example)))


def test_each_pass_raises_the_likelihood(truth, sampled):
    hmm = flat_start(truth.topology, sampled)
    hmm = replace(hmm, mixtures=hmm.mixtures.split([2] * len(hmm.stay)))
    likelihoods = []
    for _ in range(6):
        statistics = gather(hmm, sampled)
        likelihoods.append(statistics.log_likelihood)
        hmm = reestimate(hmm, statistics)
    assert (np.diff(likelihoods) > 0).all()


def test_embedded_training_recovers_the_model_that_made_the_data(truth, sampled):
    hmm = flat_start(truth.topology, sampled)
    for _ in range(10):
        hmm = reestimate(hmm, gather(hmm, sampled))
    np.testing.assert_allclose(hmm.mixtures.means, truth.mixtures.means, atol=0.15)
    np.testing.assert_allclose(hmm.mixtures.variances[3:], truth.mixtures.variances[3:], rtol=0.15)
    np.testing.assert_allclose(hmm.stay[3:], truth.stay[3:], atol=0.03)


def test_variances_keep_to_their_floor(truth, sampled):
    floored = replace(truth, variance_floor=np.full(4, 1.5))
    assert reestimate(floored, gather(floored, sampled)).mixtures.variances.min() == 1.5


def test_mixtures_grow_only_as_far_as_the_data_bears(truth, sampled):
    assert grow(truth, sampled, 3).mixtures.sizes.tolist() == [12] * 3 + [3] * 7
    assert grow(truth, sampled[:1], 3).mixtures.sizes.max() == 1


def test_adaptation_follows_much_data_and_keeps_to_the_prior_without_any(truth, sampled):
    shifted = [replace(example, features=example.features + 0.5) for example in sampled]
    np.testing.assert_allclose(adapt(truth, shifted).means[3:], truth.mixtures.means[3:] + 0.5, atol=0.15)
    np.testing.assert_array_equal(adapt(truth, []).means, truth.mixtures.means)


def test_a_lone_mixture_recovers_its_gaussians():
    rng = np.random.default_rng(0)
    frames = np.vstack([rng.normal((-4, -3), 0.5, (3000, 2)), rng.normal((2, 1), 1.5, (7000, 2))])
    gmm = fit_gmm(np.float32(frames.T), 2)
    np.testing.assert_allclose(gmm.weights, [0.3, 0.7], atol=0.02)
    np.testing.assert_allclose(gmm.means, [(-4, -3), (2, 1)], atol=0.1)
    np.testing.assert_allclose(gmm.variances, [(0.25, 0.25), (2.25, 2.25)], rtol=0.15)
