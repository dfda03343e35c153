from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from rasr.trainer.hmm.hcrf import RandomField, gradient_of, train_field
from tests import oracles

SCALE = 0.05


def test_the_gaussians_give_the_log_linear_scores(truth):
    rng, start = np.random.default_rng(0), truth.mixtures
    weights, frames = rng.normal(0, 0.1, (len(truth.stay), 9)), rng.normal(0, 3, (20, 1, 4))
    z = (frames - start.means) / np.sqrt(start.variances)
    terms = (
        norm.logpdf(frames, start.means, np.sqrt(start.variances)) + weights[:, 1:5] * z + weights[:, 5:] * (z**2 - 1)
    )
    mixtures = replace(RandomField.of(truth), emissions=weights).as_hmm().mixtures
    np.testing.assert_allclose(oracles.state_scores(frames[:, 0].T, mixtures), terms.sum(axis=2) + weights[:, 0])


@pytest.mark.parametrize("part", ["emissions", "transitions"])
def test_the_gradient_agrees_with_finite_differences(truth, sampled, part):
    rng, denominator = np.random.default_rng(0), truth.topology.word_loop(0)
    field = replace(RandomField.of(truth), emissions=rng.normal(0, 0.1, (len(truth.stay), 9)))
    gradient = getattr(gradient_of(field, denominator, SCALE, sampled[:20]), part)
    step = 0.003 * np.sign(gradient) * rng.random(gradient.shape)

    def objective(step):
        return gradient_of(
            replace(field, **{part: getattr(field, part) + step}), denominator, SCALE, sampled[:20]
        ).objective

    assert (objective(step) - objective(-step)) / 2 == pytest.approx((gradient * step).sum(), rel=0.03)


def test_training_raises_the_conditional_likelihood_of_other_examples(truth, sampled):
    denominator = truth.topology.word_loop(0)
    trained = train_field(truth, denominator, SCALE, sampled[:100], 15, 0.05, np.random.default_rng(0))
    before, after = (
        gradient_of(each, denominator, SCALE, sampled[400:]).objective for each in (RandomField.of(truth), trained)
    )
    assert 0.8 * before < after < 0
    assert not np.allclose(trained.as_hmm().mixtures.weights, 1, atol=0.05)


def test_a_margin_keeps_a_gradient_on_examples_that_are_already_right(truth, sampled):
    field, denominator = RandomField.of(truth), truth.topology.word_loop(0)
    plain, wide = (gradient_of(field, denominator, 0.5, sampled[:20], margin).emissions for margin in (0, 3))
    assert np.abs(wide).sum() > 3 * np.abs(plain).sum()
