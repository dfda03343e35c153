import numpy as np
import pytest
from scipy.signal import resample_poly

from rasr.runtime.methods.native import passed_shares
from rasr.runtime.model import container
from rasr.trainer.stages.bandwidth_extension import FRAME_STEP, regressions, sum_of_products
from tests.parts import BANDS, LEVELS, MEL, RATE, SPECTRUM, burst_in_noise, features, heard

FRONT = (SPECTRUM, MEL, LEVELS)
CONTEXT, TAPS, TOP = 2, 5, 6
EDGES_HZ = 700 * np.expm1(np.linspace(*np.log1p(np.array([64, 3800]) / 700), BANDS + 2))
WEIGHTS = np.random.default_rng(0).normal(0.004, 0.03, (BANDS, TAPS + 1, TOP))
BIAS = np.linspace(-6, 1, TOP)
STAGE = ("bandwidth_extension", {"context": CONTEXT}, {"weights": WEIGHTS.reshape(1, -1, TOP), "bias": BIAS})


def extended(frames, noise, shares):
    frames, noise, kept = frames.copy(), noise.copy(), max(len(shares), BANDS - TOP)
    if kept == len(shares):
        frames[kept - 1] -= np.log(shares[-1])
        noise[kept - 1] -= np.log(shares[-1])
    for band in range(kept, BANDS):
        weights, padded = WEIGHTS[:band, :, band - BANDS], np.pad(frames, ((0, 0), (CONTEXT, CONTEXT)), "edge")
        offset = BIAS[band - BANDS] + weights[:, -1] @ noise[:band]
        predicted = offset + sum(np.correlate(padded[lower], weights[lower, :-1]) for lower in range(band))
        frames[band] = np.maximum(frames[band], predicted)
        noise[band] = max(noise[band], offset + weights[:, :-1].sum(axis=1) @ noise[:band])
    return frames, noise


@pytest.mark.parametrize("rate", [4000, 5000, 6500])
def test_missing_bands_are_predicted_from_those_below(each_kernel, rate):
    samples = resample_poly(burst_in_noise(), rate, RATE)
    before, after = (heard(samples, *stages, input_rate=rate) for stages in (FRONT, (*FRONT, STAGE)))
    frames, noise = extended(np.array(before.features), np.array(before.noise), passed_shares(EDGES_HZ[1:-1], rate))
    assert abs(frames - before.features)[-1].mean() > 1
    np.testing.assert_allclose(after.features, frames, atol=1e-3)
    np.testing.assert_allclose(after.noise, noise, atol=1e-3)


@pytest.mark.parametrize("rate", [RATE, 44_100])
def test_audio_that_has_every_band_is_left_as_it_is(rate):
    samples = resample_poly(burst_in_noise(), rate, RATE)
    with_stage, without = (features(samples, *FRONT, *more, input_rate=rate) for more in ([STAGE], []))
    np.testing.assert_array_equal(with_stage, without)


@pytest.mark.parametrize("rate", [5000, 5300, 6500])
def test_heard_shares_are_those_of_the_noise_power_that_comes_through(rate):
    noise = np.random.default_rng(0).normal(0, 0.05, 5 * RATE - 400)
    spectrum = np.fft.rfft(noise)[: len(noise) * rate // RATE // 2 + 1]
    narrow = np.fft.irfft(spectrum) * rate / RATE
    measured = features(narrow, SPECTRUM, MEL, input_rate=rate).mean(axis=1) / features(noise, SPECTRUM, MEL).mean(
        axis=1
    )
    shares = passed_shares(EDGES_HZ[1:-1], rate)
    np.testing.assert_allclose(shares, measured[: len(shares)], atol=0.12)
    assert measured[len(shares)] < 0.3


def test_training_recovers_the_weights_that_made_the_top_band():
    rng, utterances = np.random.default_rng(1), []
    for _ in range(400):
        frames, noise = rng.normal(size=(3, 10 * FRAME_STEP)), rng.normal(size=3)
        frames[2] = 0.5 * np.append(frames[0, 1:], frames[0, -1]) - 0.25 * frames[1] + 0.75 * noise[1] + 2
        utterances.append((frames, noise))
    found = regressions(sum_of_products(utterances, 1), 1, lowest=2)
    np.testing.assert_allclose(found["bias"], [2], atol=0.01)
    expected = [[0, 0, 0.5, 0], [0, -0.25, 0, 0.75], [0, 0, 0, 0]]
    np.testing.assert_allclose(found["weights"].reshape(3, 4), expected, atol=0.01)


def test_default_method_has_it_for_wide_band_recordings(tiny_bank):
    assert "bandwidth_extension.weights" in container.read(tiny_bank).tensors
