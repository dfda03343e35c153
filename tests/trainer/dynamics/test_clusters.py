import numpy as np
import pytest

from rasr.trainer.dynamics.clusters import Clusters, fit_clusters
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import MixtureSet

GMM = MixtureSet(
    weights=np.array([0.4, 0.6]),
    means=np.array([[-4.0, -3.0], [3.0, 4.0]]),
    variances=np.array([[0.3, 0.5], [0.4, 0.2]]),
    starts=np.array([0, 2], np.int32),
)
TRUTH = Clusters(GMM, np.array([[0.9, 0.6], [0.7, 0.9]]), np.array([[0.3, 0.5], [0.4, 0.2]]))


@pytest.fixture(scope="module")
def sampled():
    """Utterances of unequal lengths, and their frames' clusters."""
    rng = np.random.default_rng(0)
    labels = rng.choice(2, (1500, 30), p=GMM.weights)
    excursion, frames = 0, []
    for now in labels.T:
        excursion = TRUTH.transitions[now] * excursion + rng.normal(0, np.sqrt(TRUTH.process_variances[now]))
        frames.append(excursion + rng.normal(GMM.means[now], np.sqrt(GMM.variances[now])))
    lengths = rng.integers(1, 31, len(labels))
    utterances = [each[:, :length] for each, length in zip(np.float32(frames).transpose(1, 2, 0), lengths, strict=True)]
    return utterances, labels[np.arange(30) < lengths[:, None]]


def test_each_pass_raises_the_likelihood(sampled):
    model, likelihoods = Clusters.like(GMM), []
    for _ in range(6):
        likelihoods.append(model.smoothed(*sampled).log_likelihood)
        model = model.reestimated(*sampled)
    assert (np.diff(likelihoods) > 0).all()


def test_known_parameters_are_recovered_without_the_labels(sampled):
    utterances, _ = sampled
    model = fit_clusters(utterances, fit_gmm(np.hstack(utterances), 2))
    labels = model.labels(utterances)
    for _ in range(60):
        model = model.reestimated(utterances, labels)
    np.testing.assert_allclose(model.transitions, TRUTH.transitions, atol=0.08)
    np.testing.assert_allclose(model.process_variances, TRUTH.process_variances, atol=0.08)
    for name in ("weights", "means", "variances"):
        np.testing.assert_allclose(getattr(model.gmm, name), getattr(GMM, name), atol=0.08)


def test_the_runtimes_filter_finds_the_clusters(sampled):
    utterances, labels = sampled
    assert (TRUTH.labels(utterances) == labels).mean() > 0.999
