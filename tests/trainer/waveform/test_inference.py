"""Inference and EM on sampled signals, against enumeration of every path."""

import numpy as np
import pytest

from rasr.trainer.native import Inference, correct_switches, filter_switches
from rasr.trainer.waveform.ar_slds import adapt
from rasr.trainer.waveform.initialisation import Fit, Spectra
from rasr.trainer.waveform.sar_hmm import Chain, first_chain
from rasr.trainer.waveform.segments import Segments
from tests import waveform_oracles as exact


def random_chain(states, order, rng):
    """Stable, for its reflection coefficients lie between -1 and 1."""
    predictors = np.zeros((states, 0))
    for reflection in rng.uniform(-0.9, 0.9, (order, states, 1)):
        predictors = np.hstack([predictors - reflection * predictors[:, ::-1], reflection])
    return Chain(predictors, rng.uniform(0.3, 0.8, states))


def random_case(seed, *, states, count, order=3, length=4, noise=0.5):
    """A chain, what it says in that noise, and gains that are right along the true path."""
    rng = np.random.default_rng(seed)
    chain, gains = random_chain(states, order, rng), rng.uniform(0.5, 2, (count, states))
    path = np.arange(count) * states // count
    clean = exact.sample(chain, path, length, gains[range(count), path], rng)
    return chain, Segments(clean + rng.normal(size=len(clean)) * np.sqrt(noise), order, length), gains, noise


def inferred(*case):
    inference = Inference(*case)
    posteriors, innovations, noise = inference.correct()
    return exact.Exact(inference.log_likelihood, posteriors, posteriors * innovations, noise)


@pytest.mark.parametrize(("states", "count"), [(1, 3), (3, 3), (3, 7), (4, 8)])
def test_sar_hmm_equals_enumeration(states, count):
    chain, segments, *_ = random_case(0, states=states, count=count)
    log_likelihood, posteriors = exact.sar_hmm(chain, segments)
    assert chain.log_likelihood(segments) == pytest.approx(log_likelihood, abs=1e-9)
    _, filtered = filter_switches(-segments.length / 2 * np.log(chain.gains(segments)), chain.stay)
    np.testing.assert_allclose(correct_switches(filtered, chain.stay), posteriors, atol=1e-9)


@pytest.mark.parametrize(("order", "length"), [(1, 3), (3, 2), (10, 30)])
@pytest.mark.parametrize("states", [1, 3])
def test_expectation_correction_is_exact_where_there_is_one_path(states, order, length):
    case = random_case(1, states=states, count=3, order=order, length=length)
    for ours, theirs in zip(inferred(*case), exact.ar_slds(*case), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def test_the_likelihood_is_exact_where_paths_meet_only_at_the_end():
    case = random_case(2, states=2, count=3)
    assert Inference(*case).log_likelihood == pytest.approx(exact.ar_slds(*case).log_likelihood, abs=1e-9)


def test_expectation_correction_stays_near_enumeration_where_it_collapses_paths():
    gaps = []
    for seed in range(12):
        case = random_case(seed, states=3, count=6, length=3)
        gaps.append([np.abs(a - b).max() for a, b in zip(inferred(*case), exact.ar_slds(*case), strict=True)])
    mean = exact.Exact(*np.mean(gaps, axis=0))
    assert mean.log_likelihood < 1e-4  # not met if a collapse leaves out the spread of the means
    assert mean.posteriors < 0.006  # not met by the filtered weights, uncorrected
    assert mean.innovations < 0.03
    assert mean.noise < 1e-3


def test_without_noise_ar_slds_is_sar_hmm():
    chain, segments, *_ = random_case(3, states=3, count=7, length=8, noise=0)
    log_likelihood, posteriors = exact.sar_hmm(chain, segments)
    ours = inferred(chain, segments, chain.gains(segments), 1e-10)
    assert ours.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)
    np.testing.assert_allclose(ours.posteriors, posteriors, atol=1e-6)


def test_adaptation_raises_the_likelihood_and_finds_the_noise():
    chain, segments, gains, noise = random_case(4, states=3, count=30, order=6, length=80)
    fits = [Fit(-np.inf, np.ones_like(gains), 4 * noise)]
    for _ in range(10):
        fits.append(adapt(chain, segments, fits[-1], iterations=3))
    assert (np.diff([fit.log_likelihood for fit in fits]) > 0).all()
    assert fits[-1].noise == pytest.approx(noise, rel=0.15)


def test_the_initial_fit_is_near_the_noise_and_the_gains():
    chain, segments, gains, noise = random_case(4, states=3, count=30, order=6, length=80)
    (fit,) = Spectra([chain], segments.length).fits(segments)
    on_path = range(30), np.arange(30) // 10
    assert abs(10 * np.log10(fit.noise / noise)) < 2
    assert np.median(abs(10 * np.log10(fit.gains / gains)[on_path])) < 2


def test_training_raises_the_likelihood_and_recovers_the_chain_at_any_gain():
    rng = np.random.default_rng(5)
    truth = Chain(np.array([[1.2, -0.7], [-0.9, -0.5], [0.1, 0.6]]), np.array([0.5, 0.85, 0.7]))
    routes = [np.repeat(range(3), rng.geometric(1 - truth.stay)) for _ in range(40)]
    examples = [
        Segments(exact.sample(truth, path, 30, 10 ** rng.uniform(-2, 2, len(path)), rng), 2, 30) for path in routes
    ]
    chains = [first_chain(examples, 3)]
    for _ in range(5):
        chains.append(chains[-1].improved(examples))
    likelihoods = [sum(map(chain.log_likelihood, examples)) for chain in chains]
    assert (np.diff(likelihoods) > -1e-6).all()
    assert likelihoods[-1] > sum(map(truth.log_likelihood, examples)) > likelihoods[0]
    np.testing.assert_allclose(chains[-1].predictors, truth.predictors, atol=0.04)
    np.testing.assert_allclose(chains[-1].stay, 1 - len(routes) / np.bincount(np.concatenate(routes)), atol=0.02)


def test_shapes_that_do_not_fit_never_reach_the_inner_loops():
    chain, segments, gains, noise = random_case(6, states=3, count=4)
    with pytest.raises(ValueError, match="don't fit"):
        Inference(chain, segments, gains[1:], noise)
    too_short = Segments(segments.samples[: -2 * segments.length], segments.order, segments.length)
    with pytest.raises(ValueError, match="needs a segment"):
        Inference(chain, too_short, gains[:2], noise)
    with pytest.raises(ValueError, match="and a segment"):
        chain.log_likelihood(too_short)
