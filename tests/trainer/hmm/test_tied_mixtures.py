import numpy as np
import pytest

from rasr.trainer.hmm.tied_mixtures import TiedMixtures, covariance_within, fit_tied_mixtures

TRUTH = TiedMixtures(
    np.array([[0.8, 0.2], [0.3, 0.7]]),
    np.array([[-4.0, 0], [4, 1]]),
    np.array([[[1, 0.7], [0.7, 1]], [[2, -0.5], [-0.5, 0.5]]]),
)


@pytest.fixture(scope="module")
def frames():
    rng = np.random.default_rng(0)
    states = rng.integers(2, size=20_000, dtype=np.int32)
    codewords = (rng.random(len(states)) < TRUTH.weights[states, 1]).astype(int)
    spread = np.linalg.cholesky(TRUTH.covariances)[codewords] @ rng.normal(size=(len(states), 2, 1))
    return np.float32(TRUTH.means[codewords] + spread[:, :, 0]), states


def test_em_raises_the_likelihood_and_recovers_the_parameters(frames):
    within, history = covariance_within(*frames), []
    mixtures = TiedMixtures(np.full((2, 2), 0.5), np.array([[-1.0, 0], [1, 0]]), np.array([within, within]))
    for _ in range(8):
        counts = mixtures.count(*frames)
        history.append(counts.log_likelihood)
        mixtures = mixtures.reestimated(counts, within)
    assert (np.diff(history[:4]) > 0).all()
    np.testing.assert_allclose(mixtures.weights, TRUTH.weights, atol=0.02)
    np.testing.assert_allclose(mixtures.means, TRUTH.means, atol=0.05)
    np.testing.assert_allclose(mixtures.covariances, TRUTH.covariances, atol=0.12)


def test_a_fit_from_random_frames_is_about_as_likely_as_the_truth(frames):
    fitted = fit_tied_mixtures(*frames, 3, 8, np.random.default_rng(0))
    assert fitted.count(*frames).log_likelihood == pytest.approx(TRUTH.count(*frames).log_likelihood, rel=0.02)
    np.testing.assert_allclose(fitted.weights[2], 1 / 8)
