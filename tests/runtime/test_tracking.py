import numpy as np
import pytest

from rasr.runtime import RasrError
from rasr.trainer.dynamics.autoregressions import fit_autoregressions, steps_of
from rasr.trainer.dynamics.clusters import Clusters, fit_clusters, static_arrays
from rasr.trainer.hmm.gmm import fit_gmm
from tests import tracking_oracles as oracles
from tests.parts import BANDS, LEVELS, MEL, RATE, SPECTRUM, burst_in_noise, features, heard, heard_last

FRONT = (SPECTRUM, MEL, LEVELS)
FLOOR = np.full(BANDS, -11.5)
NOISY = burst_in_noise(9, snr_db=8)


def clean_utterances(*stages):
    return [np.array(heard(burst_in_noise(seed, 30 + 2 * seed), *FRONT, *stages).features) for seed in range(6)]


def findings(*stages, samples=NOISY):
    utterance = heard(samples, *FRONT, *stages)
    quiet = np.array(utterance.quiet, bool)[: utterance.count]
    return np.array(utterance.features, float), np.array(utterance.noise, float), quiet


@pytest.fixture(scope="module")
def priors():
    utterances = clean_utterances()
    gmm = fit_gmm(np.hstack(utterances), 5)
    return {"gmm": Clusters(gmm, 0 * gmm.means, 0 * gmm.means), "sldm": fit_clusters(utterances, gmm)}


def imm_stage(priors, speech, soft=False, drift=0.002):
    arrays = priors[speech].arrays() if speech == "sldm" else static_arrays(priors[speech].gmm)
    return "imm", {"speech": speech, "soft": soft, "drift": drift, "presence_odds": 1 / 16}, {**arrays, "floor": FLOOR}


@pytest.mark.parametrize("speech", ["gmm", "sldm"])
@pytest.mark.parametrize("soft", [False, True])
def test_imm_matches_numpy(each_kernel, priors, speech, soft):
    frames, noise, quiet = findings()
    expected = oracles.imm(frames, noise, quiet, priors[speech], 0.002)
    if soft:
        expected = oracles.soft_decision(frames, noise, expected, FLOOR, 1 / 16)
    found = features(NOISY, *FRONT, imm_stage(priors, speech, soft))
    np.testing.assert_allclose(found, np.maximum(expected, FLOOR[:, None]), atol=5e-3)


def test_imm_doubts_its_start_if_the_first_frames_are_loud(priors):
    fading = NOISY.copy()
    fading[: RATE // 5] *= np.geomspace(3, 1, RATE // 5, dtype=np.float32)
    frames, noise, quiet = findings(samples=fading)
    assert (frames[:, :8].T - noise).mean() > 1
    expected = np.maximum(oracles.imm(frames, noise, quiet, priors["gmm"], 0.002), FLOOR[:, None])
    np.testing.assert_allclose(features(fading, *FRONT, imm_stage(priors, "gmm")), expected, atol=5e-3)


@pytest.mark.parametrize("speech", ["gmm", "sldm"])
def test_imm_follows_a_noise_that_swells(priors, speech):
    samples = burst_in_noise(3, snr_db=25, seconds=4)
    samples[-RATE:] *= np.geomspace(1, 4, RATE, dtype=np.float32)

    def last_background(drift):
        return features(samples, *FRONT, imm_stage(priors, speech, drift=drift))[:, -20:].mean()

    assert last_background(0.01) < last_background(0) - 1


def sldm_stage(cepstra, iterations):
    utterances = clean_utterances(cepstra)
    model = fit_autoregressions(steps_of(utterances), 3, passes=2)
    mean, covariance = np.hstack(utterances).mean(axis=1), np.atleast_2d(np.cov(np.hstack(utterances)))
    arrays = {**model.arrays(), "first_mean": mean, "first_covariance": covariance, "floor": FLOOR + 3}
    return ("sldm", {"iterations": iterations}, arrays), model, mean, covariance


@pytest.mark.parametrize(("count", "iterations"), [(13, 1), (13, 3), (16, 2), (1, 2)])
def test_sldm_matches_numpy(each_kernel, count, iterations):
    cepstra = ("cepstra", {"count": count})
    stage, model, mean, covariance = sldm_stage(cepstra, iterations)
    expected = oracles.sldm(*findings(cepstra), model, mean, covariance, FLOOR + 3, iterations)
    np.testing.assert_allclose(features(NOISY, *FRONT, cepstra, stage), expected, atol=0.02)


def test_the_weak_end_of_a_trimmed_word_is_not_removed_as_noise(priors):
    word = burst_in_noise(4, snr_db=12, seconds=0.3)
    change = features(word, *FRONT, imm_stage(priors, "gmm")) - features(word, *FRONT)
    assert abs(change).mean() < 0.2


@pytest.mark.parametrize("method", ["imm", "sldm"])
def test_a_trimmed_word_is_cleaned_of_the_noise_that_its_stream_has_shown(priors, method):
    cepstra = ("cepstra", {"count": 13})
    stages = (*FRONT, imm_stage(priors, "gmm")) if method == "imm" else (*FRONT, cepstra, sldm_stage(cepstra, 2)[0])
    earlier, word = burst_in_noise(5, snr_db=8), NOISY[24 * 80 : 78 * 80]
    with_its_pauses = features(NOISY, *stages)[:, 24:76]
    alone, carried, afresh = (
        np.array(heard_last(utterances, *stages, same_stream=same_stream).features)
        for utterances, same_stream in (([word], True), ([earlier, word], True), ([earlier, word], False))
    )
    assert abs(carried - with_its_pauses).mean() < abs(alone - with_its_pauses).mean() / 2
    np.testing.assert_array_equal(afresh, alone)


def test_sldm_refuses_more_cepstra_than_its_matrices_hold():
    with pytest.raises(RasrError, match="at most 16 cepstra"):
        heard(NOISY, *FRONT, ("cepstra", {"count": 17}), ("sldm", {"iterations": 1}))
