"""libsndfile's codecs smear a sound whose true edges are known."""

from array import array

import numpy as np
import pytest
from scipy.signal import lfilter

from rasr.runtime.audio import read_audio, read_utterance
from rasr.runtime.audio.smear import clear_drift_and_smear, clear_smear
from tools.audio_forms import FORMS, MP3_DELAY

RATE = 16_000


def rumble(seed, length=RATE):
    return np.float32(lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(0, 0.02, length)))


@pytest.fixture
def saved(tmp_path):
    def save(form, samples):
        path = tmp_path / "saved"
        path.write_bytes(FORMS[form].save(samples, RATE))
        return path

    return save


def edges(path):
    sounding = np.flatnonzero(read_utterance(path).samples)
    return sounding[0], sounding[-1] + 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("form", "start"), [("MP3 with zeros", RATE), ("MP3 with its delay", MP3_DELAY)])
def test_the_sound_of_an_mp3_is_found_to_within_two_milliseconds(saved, form, start, seed):
    assert edges(saved(form, rumble(seed))) == pytest.approx((start, start + RATE), abs=32)


@pytest.mark.parametrize("form", ["MP3 with zeros", "MP3 with its delay"])
def test_white_noise_is_left_with_no_false_quiet_either(saved, form):
    path = saved(form, np.float32(np.random.default_rng(0).normal(0, 0.1, RATE // 2)))
    sound = np.trim_zeros(np.array(read_utterance(path).samples))
    assert len(sound) >= RATE // 2
    assert min(sound[:160].std(), sound[-160:].std()) > 0.01


def test_a_quiet_lead_in_is_kept_though_only_loud_sound_is_near_it(saved):
    loudness = np.repeat(np.float32([0.03, 1, 0.03]), [RATE // 10, RATE * 4 // 10, RATE // 2])
    assert edges(saved("MP3 with its delay", rumble(0) * loudness))[0] == pytest.approx(MP3_DELAY, abs=160)


def test_what_opus_makes_of_closing_zeros_is_zeros_again(saved):
    path = saved("Ogg Opus", np.pad(rumble(0, RATE // 2) + np.float32(0.05), (0, RATE // 2)))
    assert np.flatnonzero(read_audio(path).samples)[-1] > 0.7 * RATE
    assert edges(path)[1] == pytest.approx(RATE // 2, abs=160)


@pytest.mark.parametrize("form", ["MP3", "Ogg Vorbis", "Ogg Opus"])
def test_a_file_with_no_silent_end_is_left_as_it_was_decoded(saved, form):
    path = saved(form, rumble(0))
    assert read_utterance(path).samples == read_audio(path).samples


@pytest.mark.parametrize("repair", [clear_smear, clear_drift_and_smear])
@pytest.mark.parametrize(
    "samples",
    [[], [0.5], [0] * RATE, [0] * RATE + [0.5], [0] * RATE + [0.5] + [0] * RATE, rumble(0) / 2000],
    ids=["none", "one", "zeros", "a last click", "a click", "faint throughout"],
)
def test_what_has_no_smear_is_left_alone(repair, samples):
    repaired = array("f", samples)
    repair(repaired, RATE)
    assert repaired == array("f", samples)
