import numpy as np
import pytest
from scipy import signal

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import Noise, is_trimmed, mix, other_microphone, pad, speech_level
from rasr.corpus.signals import load_samples
from rasr.runtime.errors import RasrError

RATE = 16_000


def rng(seed=0):
    return np.random.default_rng(seed)


def tone(hz, amplitude, seconds=1.0, rate=RATE):
    return (amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def hiss(seconds, amplitude=0.1):
    return rng(1).normal(scale=amplitude, size=round(seconds * RATE)).astype(np.float32)


def in_band_power(samples):
    return np.mean(signal.lfilter(*signal.butter(4, (300, 3400), "bandpass", fs=RATE), samples) ** 2)


@pytest.mark.parametrize("rate", [4000, 8000, 16_000, 44_100])
def test_speech_level_of_a_tone_is_its_power(rate):
    assert speech_level(tone(1000, 0.2, rate=rate), rate) == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize(("quiet_db", "level"), [(-24, 0.5 * (1 + 10**-2.4) / 2), (-26, 0.5)])
def test_speech_level_counts_only_frames_within_25_db_of_the_loudest(quiet_db, level):
    samples = np.concatenate((tone(1000, 10 ** (quiet_db / 20)), tone(1000, 1)))
    assert speech_level(samples, RATE) == pytest.approx(level, rel=0.01)


def test_speech_shorter_than_a_frame_has_a_level():
    assert speech_level(tone(1000, 0.2, seconds=0.01), RATE) > 0


@pytest.mark.parametrize("snr_db", [20, 0, -5])
@pytest.mark.parametrize("noise_seconds", [0.3, 1, 10])
def test_the_piece_that_is_used_has_the_asked_snr_in_the_speech_band(snr_db, noise_seconds):
    speech = tone(1000, 0.01)
    swelling = hiss(noise_seconds) * np.linspace(0.2, 1, round(noise_seconds * RATE))
    noise = Noise("cabin", swelling + tone(50, 0.3, noise_seconds), RATE)
    for seed in range(3):
        mixture = mix(speech, noise, snr_db, rng(seed))
        assert mixture.dtype == np.float32
        measured_db = 10 * np.log10(0.01**2 / 2 / in_band_power(mixture - speech))
        assert measured_db == pytest.approx(snr_db, abs=0.1)


def test_the_noise_is_added_unfiltered_and_looped_if_short():
    noise, speech = Noise("cabin", hiss(0.25) + tone(40, 0.5, 0.25), RATE), tone(1000, 0.01)
    added = mix(speech, noise, 10, rng()) - speech
    np.testing.assert_allclose(added[:4000], added[4000:8000], atol=1e-7)
    assert np.corrcoef(np.sort(added[:4000]), np.sort(noise.samples))[0, 1] == pytest.approx(1)


def test_the_seed_alone_picks_the_piece():
    noise, speech = Noise("cabin", hiss(5), RATE), tone(1000, 0.1)
    first = mix(speech, noise, 5, rng(1))
    np.testing.assert_array_equal(first, mix(speech, noise, 5, rng(1), level=speech_level(speech, RATE)))
    assert not np.allclose(first, mix(speech, noise, 5, rng(2)))


def test_a_sum_that_would_clip_is_scaled_as_a_whole():
    noise = Noise("cabin", hiss(2), RATE)
    quiet, loud = (mix(tone(1000, amplitude), noise, -5, rng()) for amplitude in (0.01, 0.9))
    np.testing.assert_allclose(loud, quiet / np.abs(quiet).max(), atol=1e-5)


def test_a_dropout_in_the_noise_is_never_the_whole_piece():
    noise = Noise("cabin", np.concatenate((hiss(0.5), np.zeros(10 * RATE))), RATE)
    speech = tone(1000, 0.01, seconds=0.5)
    for seed in range(10):
        added = mix(speech, noise, 0, rng(seed)) - speech
        assert 10 * np.log10(in_band_power(added) / in_band_power(speech)) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("samples", [np.zeros(100), np.full(100, 0.1), np.zeros(0)])
def test_a_silent_noise_is_refused(samples):
    with pytest.raises(RasrError, match="cabin: is digitally silent"):
        Noise("cabin", samples, RATE)


def test_padding_adds_silence_at_each_end():
    np.testing.assert_array_equal(pad(hiss(0.1), RATE), np.pad(hiss(0.1), 6400))


@pytest.mark.parametrize("background", [0.0001, 0.05])
def test_a_lead_in_is_found_under_any_background(background):
    word = tone(1000, 0.3, 0.5) * np.hanning(RATE // 2) ** 0.5
    assert is_trimmed([word + hiss(0.5, background)], RATE)
    assert not is_trimmed([pad(word, RATE, 0.25) + hiss(1, background)], RATE)


@pytest.mark.parametrize(("name", "trimmed"), [("digits", True), ("commands", False), ("an4", False)])
def test_real_corpora_are_told_to_be_trimmed_or_not(real_data, name, trimmed):
    utterances = read_corpus(real_data / name / "test.csv").utterances
    assert is_trimmed((load_samples(each.audio, 8000) for each in utterances), 8000) == trimmed


@pytest.mark.parametrize("hz", [100, 400, 3000])
def test_the_other_microphone_has_the_stated_response(hz):
    warped = np.tan(np.pi * hz / RATE) / np.tan(np.pi * 400 / RATE)
    gain = warped**2 / np.sqrt(1 + warped**4) * abs(1 - 0.5 * np.exp(-2j * np.pi * hz / RATE))
    settled = other_microphone(tone(hz, 0.1), RATE)[RATE // 2 :]
    assert settled.std() == pytest.approx(gain * 0.1 / np.sqrt(2), rel=1e-3)
