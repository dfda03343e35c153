"""Each graph, run by each library, against the plain NumPy version of its stage."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from rasr.compiler.export.weights import stages_of
from rasr.runtime.backends.sessions import OnnxSession, TfliteSession
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.hmm.tied_mixtures import TiedMixtures
from rasr.trainer.stages.codebooks import stream_arrays
from tests import combination_oracles as rules
from tests import oracles
from tests.combination_oracles import TERMS
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, builder_of, random_mixtures

FRAMES, WIDTH, CODEWORDS, STATES = 23, 3 * TERMS, 6, 4
SIZES = [7, 1, 35, 7, 2]
LOG_MEL = (SPECTRUM, MEL, LEVELS)
CEPSTRA = (*LOG_MEL, ("cepstra", {"count": TERMS}))
DELTAS = (*CEPSTRA, ("deltas", {}))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def stages(*listed, **description):
    return stages_of(builder_of(*listed, **description).contents())


def graph_of(stage):
    return import_module(f"rasr.compiler.export.stages.{stage.settings['stage']}").graph(stage)


def run(backend, graph, **inputs):
    content = import_module(f"rasr.compiler.export.{backend}_file").write([graph], {"rasr_version": "0"})
    session = {"onnx": OnnxSession, "tflite": TfliteSession}[backend](Path(backend), content)
    arrays = {
        name: np.array(each, np.int32 if name == "set" else np.float32, order="C") for name, each in inputs.items()
    }
    shapes = {name: tuple(FRAMES if size < 0 else size for size in out.shape) for name, out in graph.outputs.items()}
    return session.run(graph.name, arrays, shapes)


def test_states_are_scored_by_the_chosen_set_after_its_transform(backend, rng):
    sets, transforms = [random_mixtures(rng, SIZES, 5) for _ in range(3)], rng.normal(0, 0.3, (3, WIDTH, 5))
    transform = "projection", {"context": 0, "step": 1}, {"weights": transforms}
    *_, scorer = stages(*DELTAS, transform, ("gaussians", {}, mixture_arrays(sets)), sets=3)
    frames = rng.normal(size=(FRAMES, WIDTH))
    for chosen in range(3):
        [scores] = run(backend, graph_of(scorer), features=frames, set=[chosen])
        expected = oracles.state_scores((frames @ transforms[chosen]).T, sets[chosen])
        np.testing.assert_allclose(scores, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("stage", "settings", "rule"),
    [
        ("log_add", {}, rules.log_add),
        ("pmc", {"variances": False}, rules.pmc_means),
        ("pmc", {"variances": True}, rules.pmc),
        ("vts_model", {"iterations": 1}, rules.vts),
    ],
)
def test_clean_states_are_combined_with_the_noise_and_the_gain(backend, rng, stage, settings, rule):
    clean, frames = random_mixtures(rng, SIZES, WIDTH, spread=3), rng.normal(0, 2, (FRAMES, WIDTH))
    guide = {f"guide.{key}": array for key, array in mixture_arrays([random_mixtures(rng, [2], WIDTH)]).items()}
    scorer = stage, {"cepstra": TERMS, "memory_frames": 0, **settings}, mixture_arrays([clean]) | guide
    mean, covariance = rules.noise_gaussian(frames.T[: WIDTH if stage == "vts_model" else TERMS] + 1)
    graph = graph_of(stages(*DELTAS, scorer)[-1])
    [scores] = run(backend, graph, features=frames, set=[0], noise_mean=mean, noise_covariance=covariance, gain=[-2])
    quieter = replace(clean, means=clean.means - 2 * np.eye(WIDTH)[0])
    np.testing.assert_allclose(scores, oracles.state_scores(frames.T, rule(quieter, mean, covariance)), rtol=2e-4)


def tied_mixtures(rng, means):
    factors = rng.normal(size=(*means.shape, 2 * means.shape[1]))
    return TiedMixtures(rng.dirichlet(np.ones(CODEWORDS), STATES), means, factors @ factors.transpose(0, 2, 1))


def tied_scores(frames, mixtures, means):
    densities = [multivariate_normal(*each).logpdf(frames) for each in zip(means, mixtures.covariances, strict=True)]
    return np.transpose([logsumexp(densities, axis=0, b=weights[:, None]) for weights in mixtures.weights])


def test_streams_of_full_covariances_multiply(backend, rng):
    frames, arrays, expected = rng.normal(size=(FRAMES, TERMS)), {}, 0
    for number, dimensions in enumerate(([1, 2, 4], [3, 0])):
        mixtures = tied_mixtures(rng, rng.normal(size=(CODEWORDS, len(dimensions))))
        arrays |= stream_arrays(number, dimensions, mixtures)
        expected += tied_scores(frames[:, dimensions], mixtures, mixtures.means)
    graph = graph_of(stages(*CEPSTRA, ("codebooks", {"streams": 2}, arrays))[-1])
    np.testing.assert_allclose(run(backend, graph, features=frames, set=[0])[0], expected, rtol=1e-4)


@pytest.mark.parametrize("first_moved", [0, 1])
def test_codewords_move_by_the_projection_of_what_the_noise_changes(backend, rng, first_moved):
    clean, noise = rng.normal(0, 2, (CODEWORDS, 3, TERMS)), rng.normal(size=TERMS)
    noisy = rules.noisy_cepstra(clean - 2 * np.eye(TERMS)[0], noise)
    noisy[..., :first_moved] = clean[..., :first_moved]
    clean, noisy = (each.transpose(0, 2, 1).reshape(CODEWORDS, -1) for each in (clean, noisy))
    weights, frames = rng.normal(0, 0.5, (3 * TERMS, 4)), rng.normal(size=(FRAMES, 4))
    mixtures = tied_mixtures(rng, clean @ weights)
    arrays = {**stream_arrays(0, range(4), mixtures), "spliced.means": clean[None]}
    *_, scorer = stages(
        *CEPSTRA,
        ("online_noise", {"memory_seconds": 2}),
        ("projection", {"context": 1, "step": 1}, {"weights": weights[None]}),
        ("combined_codebook", {"streams": 1, "taps": 3, "first_moved": first_moved}, arrays),
    )
    [scores] = run(backend, graph_of(scorer), features=frames, set=[0], noise_mean=noise, gain=[-2])
    np.testing.assert_allclose(scores, tied_scores(frames, mixtures, noisy @ weights), rtol=1e-4)


def test_conditions_are_scored_on_cepstra(backend, rng):
    noises, frames = random_mixtures(rng, [3, 2, 3], TERMS), rng.normal(size=(FRAMES, BANDS))
    arrays = {"basis": rules.COSINES.T, "speeds_kmh": np.zeros(3), "snr_map": np.zeros((3, 1), int)}
    selection = "selection", {"lowest_db": 0, "step_db": 1}, mixture_arrays([noises]) | arrays
    graph = graph_of(stages(*LOG_MEL, selection, conditions=list("abc"))[-1])
    expected = oracles.state_scores(rules.COSINES @ frames.T, noises)
    np.testing.assert_allclose(run(backend, graph, quiet_log_mel=frames)[0], expected, rtol=1e-4)


@pytest.mark.parametrize(("iterations", "keep", "noise_variance"), [(0, 0, 0), (3, 0, 0), (1, 0.1, 0.2)])
def test_vts_mmse_moves_the_frames_to_the_chosen_sets_noise(backend, rng, iterations, keep, noise_variance):
    priors = [random_mixtures(rng, [5], BANDS) for _ in range(2)]
    training_noises = np.array([prior.means.min(axis=0) - 0.5 for prior in priors])
    settings = {"iterations": iterations, "keep": keep, "noise_variance": noise_variance}
    stage = "vts_mmse", settings, {**mixture_arrays(priors), "training_noise": training_noises}
    frames, noise = rng.normal(1, 1, (FRAMES, BANDS)), training_noises[1] + 1.5
    graph = graph_of(stages(*LOG_MEL, stage, sets=2)[-1])
    compensated, refined = run(backend, graph, log_mel=frames, noise=noise, set=[1])
    expected = oracles.vts_mmse(frames.T, noise, priors[1], training_noises[1], iterations, keep, noise_variance)
    np.testing.assert_allclose(compensated.T, expected[0], atol=5e-3)
    np.testing.assert_allclose(refined, expected[1], atol=2e-3)
