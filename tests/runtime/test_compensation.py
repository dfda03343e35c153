import numpy as np
import pytest

from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import mixture_arrays
from tests import oracles
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, burst_in_noise, features, heard

FRONT = (SPECTRUM, MEL, LEVELS)


def vts_stage(gmm, training_noise, iterations=2, keep=0, noise_variance=0):
    settings = {"iterations": iterations, "keep": keep, "noise_variance": noise_variance}
    return "vts_mmse", settings, {**mixture_arrays([gmm]), "training_noise": training_noise[None]}


@pytest.fixture(scope="module")
def quiet_training():
    utterance = heard(burst_in_noise(1, snr_db=25), *FRONT)
    frames = np.array(utterance.features)
    return frames, fit_gmm(frames, 3), np.array(utterance.noise, float)


@pytest.mark.parametrize(("iterations", "keep", "noise_variance"), [(0, 0, 0), (3, 0, 0), (1, 0.1, 0.2)])
def test_vts_mmse_matches_numpy(each_kernel, quiet_training, iterations, keep, noise_variance):
    _, gmm, _ = quiet_training
    training_noise = gmm.means.min(axis=0) - 0.5
    samples = burst_in_noise(2, snr_db=8)
    before = heard(samples, *FRONT)
    expected, noise = oracles.vts_mmse(
        np.array(before.features, float),
        np.array(before.noise, float),
        gmm,
        training_noise,
        iterations,
        keep,
        noise_variance,
    )
    after = heard(samples, *FRONT, vts_stage(gmm, training_noise, iterations, keep, noise_variance))
    np.testing.assert_allclose(np.asarray(after.noise), noise, atol=2e-3)
    np.testing.assert_allclose(after.features, expected, atol=5e-3)


@pytest.mark.parametrize("snr_db", [10, 40])
def test_a_louder_or_quieter_cabin_is_moved_to_the_training_noise(quiet_training, snr_db):
    frames, gmm, training_noise = quiet_training
    samples = burst_in_noise(2, snr_db)

    def background_error(heard_frames):
        return abs(heard_frames[:, :30].mean(axis=1) - frames[:, :30].mean(axis=1)).mean()

    compensated = features(samples, *FRONT, vts_stage(gmm, training_noise))
    assert compensated.shape[0] == BANDS
    assert background_error(compensated) < 0.25 * background_error(features(samples, *FRONT))
