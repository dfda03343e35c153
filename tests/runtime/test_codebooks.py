"""The scorers are seen through the decoder: two words of one state each, whose margin is their difference."""

import numpy as np
import pytest
from scipy.fft import dct
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from rasr.runtime.methods.native import Decoder, Engine, Graph, Scores
from rasr.trainer.hmm.lda import splice
from rasr.trainer.hmm.tied_mixtures import TiedMixtures
from rasr.trainer.stages.codebooks import stream_arrays
from rasr.trainer.tensors import as_section
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, builder_of, burst_in_noise, features, heard

TERMS, TAPS, CODEWORDS = 5, 3, 7
FRONT = (SPECTRUM, MEL, LEVELS, ("cepstra", {"count": TERMS}))
ENERGY = ("normalised_energy", {})
MOMENTS = {"mean": np.full(TERMS, -9.0), "variance": np.ones(TERMS)}
RUNNING_CMS = ("cms", {"running": True, "window_seconds": 1}, MOMENTS)
SAMPLES = burst_in_noise()


def mixtures_at(means, rng):
    factors = rng.normal(size=(*means.shape, 2 * means.shape[1]))
    return TiedMixtures(rng.dirichlet(np.ones(CODEWORDS), 2), means, factors @ factors.transpose(0, 2, 1))


def expected_lead(mixtures, vectors, means):
    densities = [multivariate_normal(*each).logpdf(vectors) for each in zip(means, mixtures.covariances, strict=True)]
    first, second = (logsumexp(densities, axis=0, b=weights[:, None]).sum() for weights in mixtures.weights)
    return first - second


def decoded_lead(*stages):
    engine = Engine(builder_of(*stages).contents())
    engine.accept(SAMPLES.tobytes(), True)
    engine.finish()
    indices = {"sources": [0, 0], "targets": [1, 1], "words": [0, 1], "states": [0, 1], "starts": [0, 1, 2]}
    arrays = {key: np.zeros(2) for key in ("weights", "beginnings", "endings", "stay", "leave")}
    graph = Graph(as_section(arrays | {key: np.array(each) for key, each in indices.items()}, nodes=2), 2, 2)
    arena = engine.context.arena
    margin, _ = (decoder := Decoder([graph], Scores(engine.scorer, engine.utterance, arena, 1), arena, 1e6)).decode()
    return -margin if decoder.steps[0].word else margin


def test_the_energy_runs_from_the_quiet_frames_to_the_loudest():
    before = heard(SAMPLES, *FRONT)
    expected = np.array(before.features, float)
    expected[0] -= expected[0, np.array(before.quiet, bool)[: before.count]].mean()
    expected[0] /= expected[0].max()
    np.testing.assert_allclose(features(SAMPLES, *FRONT, ENERGY), expected, atol=1e-5)


def test_split_codebooks_match_scipy(each_kernel):
    rng, vectors = np.random.default_rng(0), features(SAMPLES, *FRONT).T
    arrays, expected = {}, 0
    for number, dimensions in enumerate(([1, 2, 4], [3, 0])):
        mixtures = mixtures_at(rng.choice(vectors[:, dimensions], CODEWORDS), rng)
        arrays |= stream_arrays(number, dimensions, mixtures)
        expected += expected_lead(mixtures, vectors[:, dimensions], mixtures.means)
    assert decoded_lead(*FRONT, ("codebooks", {"streams": 2}, arrays)) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("cms", [(), (RUNNING_CMS,)])
@pytest.mark.parametrize("energy", [(), (ENERGY,)])
def test_the_combined_codebook_matches_numpy(each_kernel, cms, energy):
    front = (*FRONT, *cms)
    rng, utterance = np.random.default_rng(1), heard(SAMPLES, *front)
    cepstra, basis = np.array(utterance.features, float), dct(np.eye(BANDS), norm="ortho")[:, :TERMS]
    noise = cepstra[:, np.array(utterance.quiet, bool)[: utterance.count]].mean(axis=1)
    clean = rng.choice(cepstra.T, (CODEWORDS, TAPS)) + rng.normal(size=(CODEWORDS, TAPS, TERMS))
    gain = MOMENTS["mean"][0] - (features(SAMPLES, *FRONT) - cepstra)[0, 0] if cms and not energy else 0
    noisy = np.logaddexp((clean + gain * np.eye(TERMS)[0]) @ basis.T, basis @ noise) @ basis
    if energy:
        noisy[:, :, 0] = clean[:, :, 0]
    clean, noisy = (each.transpose(0, 2, 1).reshape(CODEWORDS, -1) for each in (clean, noisy))
    weights = rng.normal(0, 0.5, (TERMS * TAPS, 4))
    mixtures = mixtures_at(clean @ weights, rng)
    settings = {"streams": 1, "taps": TAPS, "first_moved": len(energy)}
    lead = decoded_lead(
        *front,
        ("online_noise", {"memory_seconds": 2}),
        *energy,
        ("projection", {"context": 1, "step": 1}, {"weights": weights[None]}),
        ("combined_codebook", settings, {**stream_arrays(0, range(4), mixtures), "spliced.means": clean[None]}),
    )
    vectors = splice(features(SAMPLES, *front, *energy), 1, 1) @ weights
    assert lead == pytest.approx(expected_lead(mixtures, vectors, noisy @ weights), abs=0.01)
