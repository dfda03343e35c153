import numpy as np
import pytest
from scipy.fft import dct

from rasr.runtime import RasrError
from rasr.runtime.methods.native import Engine
from rasr.trainer.recipes.loading import parse_recipe
from tests import enhancement_oracles as expected
from tests.oracles import mel_filters, power_spectrum
from tests.parts import BANDS, LEVELS, MEL, RATE, SPECTRUM, builder_of, burst_in_noise, features

FILTERS = mel_filters(129, RATE, BANDS, 64, 3800)
WIENER, WAVEFORM, USS, EQUALISER = (
    (name, {}) for name in ("wiener", "waveform_processing", "uss", "blind_equalisation")
)
CEPSTRA = ("cepstra", {"count": 13})
SUBBAND = {"factor": 0.5, "floor": 0.1}
SUBTRACTION = {"factor": 2, "floor": 0.05, "pause_ratio": 2}
NOTHING = ("subtraction", {"factor": 0, "floor": 0, "pause_ratio": 0})


def spectrum_of(samples):
    return power_spectrum(samples, 200, 80, 1)


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.mark.parametrize("input_rate", [RATE, 11025])
def test_a_second_pass_hears_what_a_single_one_does(input_rate):
    samples = np.pad(burst_in_noise(), (123, 10 * RATE))
    once, twice = (features(samples, SPECTRUM, *more, MEL, input_rate=input_rate) for more in ((), (NOTHING,)))
    np.testing.assert_array_equal(twice, once)


def test_the_tape_holds_the_longest_utterance_and_refuses_more():
    stages = (WIENER, WAVEFORM, SPECTRUM, MEL, ("subband_fourier", SUBBAND))
    assert features(burst_in_noise(seconds=5.02), *stages).shape == (BANDS, 500)
    with pytest.raises(RasrError, match="longer than"):
        features(burst_in_noise(seconds=6), *stages)


def test_subtraction_matches_numpy(each_kernel):
    samples = burst_in_noise()
    power = expected.subtraction(features(samples, SPECTRUM), **SUBTRACTION)
    np.testing.assert_allclose(features(samples, SPECTRUM, ("subtraction", SUBTRACTION)), power, rtol=1e-3)


def test_subtraction_of_the_long_term_average_matches_numpy():
    power = features(burst_in_noise(), SPECTRUM, MEL)
    left = np.maximum(power - 0.5 * power.mean(axis=1, keepdims=True), 0.1 * power)
    np.testing.assert_allclose(features(burst_in_noise(), SPECTRUM, MEL, ("subband_lta", SUBBAND)), left, rtol=1e-4)


def test_subtraction_of_the_long_transform_matches_numpy():
    samples = burst_in_noise()
    power, noise = features(samples, SPECTRUM, MEL), FILTERS @ expected.long_spectrum(samples.astype(float))
    left = np.maximum(power - 0.5 * noise[:, None], 0.1 * power)
    np.testing.assert_allclose(features(samples, SPECTRUM, MEL, ("subband_fourier", SUBBAND)), left, rtol=1e-3)


def test_both_subband_estimates_agree_on_steady_noise():
    noise = np.random.default_rng(0).normal(size=4 * RATE)
    average, long = (features(noise, SPECTRUM, MEL, (name, SUBBAND)) for name in ("subband_lta", "subband_fourier"))
    assert long.mean() == pytest.approx(average.mean(), rel=0.05)


def test_uss_matches_em_on_every_magnitude(each_kernel):
    power = features(burst_in_noise(), SPECTRUM)
    floored = np.maximum(power / expected.uss_sigma(np.sqrt(power).ravel()) ** 2, 1)
    np.testing.assert_allclose(features(burst_in_noise(), SPECTRUM, USS), floored, rtol=0.03)


def test_uss_recovers_the_level_of_white_noise():
    flat = ("spectrum", {**SPECTRUM[1], "pre_emphasis": 0})
    samples = burst_in_noise(snr_db=30)
    variance = features(samples, flat).max() / features(samples, flat, USS).max()
    assert decibels(variance / (0.05**2 * 1e-3 * 75 / 2)) == pytest.approx(0, abs=1)  # 75: the window's energy


def test_whitening_brings_coloured_noise_to_the_floor_in_every_band():
    samples = np.cumsum(burst_in_noise(seconds=3))  # 6 dB less in each octave
    spectrum = ("spectrum", {**SPECTRUM[1], "pre_emphasis": 0})

    def tilt_db(whiten):
        noise = features(samples / abs(samples).max(), spectrum, ("uss", {"whiten": whiten}))[:, :80].mean(axis=1)
        return decibels(noise[4:14].mean() / noise[-20:].mean())

    assert tilt_db(False) > 10
    assert abs(tilt_db(True)) < 2


def test_uss_levels_keeps_the_scale_of_the_floor():
    logs = features(burst_in_noise(), SPECTRUM, USS, MEL, ("uss_levels", {"floor_db": 90}))
    np.testing.assert_allclose(logs, np.log(features(burst_in_noise(), SPECTRUM, USS, MEL)), atol=1e-3)


def test_uss_levels_leaves_the_quiet_frames_for_later_stages():
    stages = (SPECTRUM, USS, MEL, ("uss_levels", {"floor_db": 90}))
    assert Engine(builder_of(*stages).contents()).context.noise_bands == BANDS


def test_the_wiener_filters_match_numpy(each_kernel):
    samples = burst_in_noise(seconds=1.234)
    power = FILTERS @ spectrum_of(expected.wiener(samples.astype(float)))
    np.testing.assert_allclose(features(samples, WIENER, SPECTRUM, MEL), power, rtol=5e-3)


@pytest.mark.parametrize("rate", [4000, 8000, 11025, 16000])
def test_the_wiener_filters_remove_noise_even_if_speech_comes_first(rate):
    samples = burst_in_noise(snr_db=20, seconds=3)[RATE:]
    samples /= abs(samples).max()
    before, after = (features(samples, *more, SPECTRUM, sample_rate=rate).sum(axis=0) for more in ((), (WIENER,)))
    third = len(before) // 3
    assert decibels(after[:third].sum() / before[:third].sum()) > -3
    assert decibels(after[-third:].sum() / before[-third:].sum()) < -20


def test_a_trimmed_word_is_not_taken_for_noise():
    word = np.random.default_rng(0).normal(size=RATE // 2) * np.hanning(RATE // 2)
    word /= abs(word).max()
    for stages in ((WIENER, SPECTRUM), (SPECTRUM, ("subtraction", SUBTRACTION))):
        assert features(word, *stages).sum() == pytest.approx(features(word, SPECTRUM).sum(), rel=0.1)


def test_waveform_processing_matches_numpy():
    samples = burst_in_noise()
    power = spectrum_of(expected.waveform_processing(samples.astype(float)))
    np.testing.assert_allclose(features(samples, WAVEFORM, SPECTRUM), power, rtol=1e-3, atol=1e-7)


def test_blind_equalisation_matches_numpy():
    front = (SPECTRUM, MEL, LEVELS, CEPSTRA)
    flat = dct(np.log(mel_filters(8193, RATE, BANDS, 64, 3800).sum(axis=1)), norm="ortho")[:13]
    equalised = expected.blind_equalisation(features(burst_in_noise(), *front), flat, BANDS)
    np.testing.assert_allclose(features(burst_in_noise(), *front, EQUALISER), equalised, atol=1e-3)


def test_blind_equalisation_learns_the_channel_over_a_stream():
    def hear(samples, same_stream):
        engine.reset(same_stream)
        engine.accept(np.float32(samples).tobytes(), True)
        engine.finish()
        return np.array(engine.utterance.features)[1:].mean(axis=1)

    engine = Engine(builder_of(SPECTRUM, MEL, LEVELS, CEPSTRA, EQUALISER).contents())
    plain = burst_in_noise(seconds=3)
    dull = np.convolve(plain, [1, 0.7], "same")
    first, second = (np.array([hear(samples, turn > 0) for turn in range(3)]) for samples in (plain, dull))
    gaps = np.linalg.norm(first - second, axis=1)
    assert gaps[2] < gaps[0] / 20


@pytest.mark.parametrize(
    ("stages", "reason"),
    [
        ("spectrum wiener", "it takes samples"),
        ("spectrum subtraction uss", "Rayleigh"),
        ("spectrum mel uss_levels", "without a uss stage"),
        ("spectrum subtraction mel subband_fourier", "comes from the samples"),
        ("spectrum mel levels blind_equalisation", "it takes cepstra"),
    ],
)
def test_enhancement_in_the_wrong_place_is_refused(stages, reason):
    with pytest.raises(RasrError, match=reason):
        parse_recipe({"name": "wrong", "stages": [{"stage": name} for name in stages.split()]}, "wrong.toml")
