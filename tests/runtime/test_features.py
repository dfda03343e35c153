import numpy as np
import pytest
from scipy.fft import dct

from rasr.trainer.hmm.lda import splice
from tests import oracles
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, burst_in_noise, features

FRONT = (SPECTRUM, MEL, LEVELS)


def test_cepstra_are_the_orthonormal_cosine_transform(each_kernel):
    samples = burst_in_noise()
    expected = dct(features(samples, *FRONT), axis=0, norm="ortho")[:13]
    np.testing.assert_allclose(features(samples, *FRONT, ("cepstra", {"count": 13})), expected, atol=1e-4)


def test_deltas_are_least_squares_slopes():
    samples = burst_in_noise()
    expected = oracles.deltas(features(samples, *FRONT))
    np.testing.assert_allclose(features(samples, *FRONT, ("deltas", {})), expected, atol=1e-5)


@pytest.mark.parametrize(("context", "step", "width"), [(0, 1, 5), (3, 2, 8), (16, 3, 41)])
def test_projection_is_a_convolution_and_the_trainer_splices_alike(each_kernel, context, step, width):
    samples = burst_in_noise()
    inputs = features(samples, *FRONT)
    weights = np.random.default_rng(0).normal(size=(BANDS, 2 * context + 1, width))
    padded = np.pad(inputs, ((0, 0), (context, context)), "edge")
    expected = [
        sum(np.correlate(padded[band], weights[band, :, row]) for band in range(BANDS))[::step] for row in range(width)
    ]
    stage = ("projection", {"context": context, "step": step}, {"weights": weights.reshape(1, -1, width)})
    np.testing.assert_allclose(features(samples, *FRONT, stage), expected, atol=2e-3)
    np.testing.assert_allclose((splice(inputs, context, step) @ weights.reshape(-1, width)).T, expected, atol=1e-9)
