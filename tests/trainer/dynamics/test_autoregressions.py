import numpy as np
import pytest
from scipy.special import logsumexp

from rasr.trainer.dynamics.autoregressions import Autoregressions, fit_autoregressions, steps_of

TRUTH = Autoregressions(
    weights=np.array([0.3, 0.7]),
    transitions=np.array([[[0.8, 0.3], [-0.2, 0.5]], [[0.2, -0.4], [0.1, 0.7]]]),
    offsets=np.array([[-1.0, 0.5], [1.5, 0.0]]),
    covariances=np.array([[[0.3, 0.1], [0.1, 0.2]], [[0.2, -0.1], [-0.1, 0.4]]]),
)


@pytest.fixture(scope="module")
def steps():
    rng, frames = np.random.default_rng(0), [np.zeros(2)]
    roots = np.linalg.cholesky(TRUTH.covariances)
    for state in rng.choice(2, 8000, p=TRUTH.weights):
        frames.append(TRUTH.transitions[state] @ frames[-1] + TRUTH.offsets[state] + roots[state] @ rng.normal(size=2))
    return steps_of(np.array_split(np.transpose(frames), 20, axis=1))


def test_each_pass_raises_the_likelihood(steps):
    model, likelihoods = fit_autoregressions(steps, 2, passes=0), []
    for _ in range(6):
        likelihoods.append(logsumexp(model.joint_densities(steps), axis=0).sum())
        model = model.reestimated(steps)
    assert (np.diff(likelihoods) > 0).all()


def test_known_parameters_are_recovered(steps):
    model = fit_autoregressions(steps, 2, passes=30)
    order = np.argsort(model.weights)
    for name, truth in vars(TRUTH).items():
        np.testing.assert_allclose(getattr(model, name)[order], truth, atol=0.06)


def test_a_few_constant_frames_give_a_finite_model():
    model = fit_autoregressions(steps_of([np.ones((3, 5), np.float32), np.ones((3, 1), np.float32)]), 8)
    assert all(np.isfinite(array).all() for array in model.arrays().values())
