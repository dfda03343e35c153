"""Prompt tones and dropouts."""

import numpy as np
import pytest

from rasr.corpus.mixing import speech_level
from rasr.corpus.noises import recorded_noise
from rasr.corpus.signals import resample
from rasr.runtime import Listener, Model, Recognizer
from rasr.runtime.methods.native import Engine
from rasr.trainer.recipes import car_methods
from tools.benchmark.interference import beep, chime, with_dropouts
from tools.benchmark.streams import listen
from tools.benchmark.wrong_commands import dropout_rows

RATE = 16000


def result_of(recognizer, *pieces):
    for piece in pieces:
        recognizer.accept(np.float32(piece))
    return recognizer.finish()


def in_cabin(speech, cabins, tone=None, snr_db=20):
    """After a second. The tone is 10 dB above the speech, and ends 0.2 s before it."""
    rng, level = np.random.default_rng(0), speech_level(speech, RATE)
    samples = np.pad(speech, (RATE, RATE // 2))
    noise, noise_level = cabins["idle"].piece(len(samples), rng)
    samples += noise * np.sqrt(level / noise_level / 10 ** (snr_db / 10))
    if tone:
        sound = np.float32(tone(RATE, rng))
        samples[: RATE * 4 // 5][-len(sound) :] += sound * np.sqrt(10 * level / speech_level(sound, RATE))
    return samples


@pytest.mark.parametrize("method", car_methods())
def test_every_method_hears_a_command_after_a_tone_as_without_it(tiny_bank_of, method, commands, cabins):
    recognizer = Recognizer(Model(tiny_bank_of(method)), reject=False)
    for (_, speech), tone in zip(commands, (beep, chime), strict=False):
        # Some methods know no noise.
        plain, prompted = (result_of(recognizer, in_cabin(speech, cabins, each, 45)) for each in (None, tone))
        assert prompted.text == plain.text
        assert prompted.confidence >= plain.confidence - 0.15


@pytest.mark.parametrize("method", car_methods())
def test_no_method_makes_a_command_of_noise_with_dropouts(tiny_bank_of, method, cabins):
    recognizer, rng = Recognizer(Model(tiny_bank_of(method))), np.random.default_rng(0)
    for noise in [*cabins.values()] * 2:
        assert result_of(recognizer, with_dropouts(noise.piece(2 * RATE, rng)[0], RATE, rng)).text == ""


@pytest.mark.parametrize(("rate", "value"), [(RATE, 0), (RATE, 8 / 32768), (44100, 0)])
def test_a_dropout_in_the_pause_changes_neither_the_snr_nor_the_words(tiny_bank, commands, cabins, rate, value):
    recognizer, (word, speech) = Recognizer(Model(tiny_bank), sample_rate=rate), commands[0]
    samples = resample(in_cabin(speech, cabins), RATE, rate)
    whole = result_of(recognizer, samples)
    samples[rate // 4 : rate // 2] = value
    broken = result_of(recognizer, samples)
    assert broken.text == word
    assert broken.snr_db == pytest.approx(whole.snr_db, abs=1.5)


@pytest.mark.parametrize("hertz", [600, 1000])
def test_a_beep_is_taken_out_of_a_real_cabin_whose_noise_lies_near_its_pitch(tiny_bank, real_data, hertz):
    engine, rng = Engine(Model(tiny_bank).contents, mends=True), np.random.default_rng(0)
    noise, removed = recorded_noise(real_data / "noise/train/ev_drive_b.flac", RATE), 0
    for _ in range(20):
        samples, level = noise.piece(RATE, rng)
        tone = np.sqrt(20 * level) * np.sin(2 * np.pi * hertz / RATE * np.arange(RATE // 5))  # at 10 dB
        engine.accept(np.float32(samples + np.pad(tone, 2 * RATE // 5)).tobytes(), True)
        engine.finish()
        removed += engine.utterance.count <= 80 / engine.context.frame_step
        engine.reset()
    assert removed >= 16


def test_a_faint_voice_in_babble_is_no_tone_whose_removal_leaves_a_command(real_data):
    babble, _ = recorded_noise(real_data / "noise/test/cafe.flac", RATE).piece(60 * RATE, np.random.default_rng(0))
    results = list(Listener(Model("commands")).recognise([babble.data]))
    assert results and not any(each.text for each in results)


def test_times_still_count_the_tone_that_was_taken_out(tiny_bank, commands, cabins):
    recognizer = Recognizer(Model(tiny_bank))
    plain, prompted = (result_of(recognizer, in_cabin(commands[0][1], cabins, tone)) for tone in (None, chime))
    assert (prompted.start, prompted.end) == pytest.approx((plain.start, plain.end), abs=0.05)


def test_a_listener_finds_no_sound_in_noise_with_dropouts(tiny_bank, cabins):
    listener, rng = Listener(Model(tiny_bank)), np.random.default_rng(0)
    for noise in cabins.values():
        samples = noise.piece(6 * RATE, rng)[0].copy()
        for start, seconds in ((0.3, 0.1), (1.5, 0.1), (2, 0.03), (3.5, 0.3), (4.4, 0.02)):
            samples[round(start * RATE) : round((start + seconds) * RATE)] = 0
        assert listener.accept(samples) == []
        listener.finish()


def test_a_listener_hears_a_command_after_a_tone(tiny_bank, commands, cabins):
    listener = Listener(Model(tiny_bank))
    for (word, speech), tone in zip(commands, (beep, chime), strict=False):
        assert [each.text for each in listen(listener, in_cabin(speech, cabins, tone)) if each.text] == [word]


def test_the_result_is_the_same_for_any_chunk_size_and_gain(tiny_bank, commands, cabins):
    recognizer, samples = Recognizer(Model(tiny_bank)), in_cabin(commands[0][1], cabins, chime)
    samples[-RATE // 3 : -RATE // 4] = 0
    whole = result_of(recognizer, samples)
    assert result_of(recognizer, *np.split(samples, range(159, len(samples), 159))) == whole
    assert result_of(recognizer, samples / 1024) == pytest.approx(whole, abs=0.01)


def test_a_tone_alone_is_no_speech(tiny_bank):
    recognizer, rng = Recognizer(Model(tiny_bank)), np.random.default_rng(0)
    assert {result_of(recognizer, tone(RATE, rng) / 2).reason for tone in (beep, chime) * 3} == {"no speech"}


def test_speech_is_left_as_it_is_even_with_digital_silence_for_its_pauses(tiny_bank, commands):
    contents = Model(tiny_bank).contents
    for _, speech in commands:
        gated, features = speech * (abs(speech) > 0.003 * abs(speech).max()), []
        for engine in (Engine(contents, mends=True), Engine(contents)):
            engine.accept(np.concatenate([gated, np.zeros(RATE // 10, np.float32), gated]).tobytes(), True)
            engine.finish()
            features.append(np.array(engine.utterance.features))
        np.testing.assert_array_equal(*features)


def test_the_stock_model_makes_no_command_of_a_real_fan_with_dropouts(real_data):
    _, row = dropout_rows(Model("commands"), [recorded_noise(real_data / "noise/test/idle_fan.flac", RATE)], 60)
    assert row == ["idle_fan", 60, 0, 0]


def test_dropouts_are_filled_in_a_real_rumble_whose_power_flutters(tiny_bank, real_data):
    recognizer, rng = Recognizer(Model(tiny_bank)), np.random.default_rng(0)
    noise = recorded_noise(real_data / "noise/test/ev_drive_a.flac", RATE)
    stretches = (with_dropouts(noise.piece(3 * RATE, rng)[0], RATE, rng) for _ in range(100))
    assert max(result_of(recognizer, each).snr_db for each in stretches) < 30  # a gap left as the noise gives 70


def test_the_stock_model_seldom_makes_a_command_of_real_rain_behind_a_button(real_data):
    recognizer, rng = Recognizer(Model("commands")), np.random.default_rng(0)
    noise = recorded_noise(real_data / "noise/train/rain.flac", RATE)
    assert sum(bool(result_of(recognizer, noise.piece(2 * RATE, rng)[0]).text) for _ in range(400)) <= 2
