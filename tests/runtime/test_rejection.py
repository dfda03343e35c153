"""What gives no command, and the threshold."""

import numpy as np
import pytest
from scipy.signal import butter, sawtooth, sosfilt

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from rasr.corpus.signals import load_samples
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.methods.native import MEASURES, Filler
from rasr.runtime.model.arena import Arena
from rasr.trainer.recipes import car_methods
from tests.grammars import TOPOLOGY, frames_of, hear, recognizer_of, toy_bank

RATE = 16000


@pytest.fixture(scope="module")
def no_speech():
    """Made otherwise than the trainer's sounds."""
    rng, profile = np.random.default_rng(0), read_profile("saloon")
    cabin = condition_noise(profile, profile.conditions[1], RATE, seed=99).samples[: 3 * RATE // 2]
    cabin = cabin / cabin.std() / 100
    time = np.arange(len(cabin)) / RATE - 0.5
    thud = sosfilt(butter(2, 500, fs=RATE, output="sos"), rng.normal(size=len(time)))
    relay = np.sin(2 * np.pi * 2200 * time) * np.exp(-(time % 0.35) / 0.003)
    return {
        "nothing": np.zeros(0),
        "zeros": np.zeros(RATE),
        "silence": rng.integers(-1, 2, RATE) / 32768,
        "noise": cabin,
        "slam": cabin + thud * np.exp(-abs(time) / 0.06) * (time >= 0),
        "indicator": cabin + relay / 5,
    }


@pytest.fixture(scope="module")
def spoken(tiny_corpus):
    return [(each.words[0], load_samples(each.audio, RATE)) for each in read_corpus(tiny_corpus.test).utterances]


def result_of(recognizer, samples):
    recognizer.accept(np.float32(samples))
    return recognizer.finish()


@pytest.mark.parametrize("method", car_methods())
def test_every_method_rejects_what_is_not_speech_and_yes_to_commands(tiny_bank_of, method, no_speech, spoken):
    recognizer = Recognizer(Model(tiny_bank_of(method)))
    assert [name for name, samples in no_speech.items() if result_of(recognizer, samples).text] == []
    assert sum(result_of(recognizer, samples).text == word for word, samples in spoken[::2]) >= 5


def test_the_reason_tells_sounds_from_other_speech(tiny_bank, no_speech, spoken):
    recognizer = Recognizer(Model(tiny_bank))
    assert {result_of(recognizer, samples).reason for samples in no_speech.values()} == {"no speech"}
    reasons = [result_of(recognizer, samples[::-1]).reason for _, samples in spoken]
    assert reasons.count("not a command") > len(reasons) / 2


@pytest.mark.parametrize("method", ["esniff", "esniff-neural"])
def test_a_horn_is_no_command_at_any_pitch_or_level(tiny_bank_of, method, no_speech):
    recognizer, cabin = Recognizer(Model(tiny_bank_of(method))), no_speech["noise"]
    time = np.arange(len(cabin)) / RATE
    horns = [sawtooth(2 * np.pi * hertz * time) * (abs(time - 0.7) < 0.2) for hertz in (340, 420, 510)]
    assert not any(result_of(recognizer, cabin + horn * gain).text for horn in horns for gain in (0.005, 0.02, 0.1))


def test_a_hypothesis_is_accepted_from_its_own_confidence_down(tiny_bank, spoken):
    model, (word, samples) = Model(tiny_bank), spoken[0]
    confidence = result_of(Recognizer(model), samples).confidence
    heard = [result_of(Recognizer(model, threshold=at), samples).text for at in (0, confidence, confidence + 1e-4)]
    assert heard == [word, word, ""]


@pytest.mark.parametrize("threshold", [-0.1, 1.1, float("nan")])
def test_an_impossible_threshold_is_refused(threshold):
    with pytest.raises(RasrError, match="not a number from 0 to 1"):
        recognizer_of(toy_bank(), threshold=threshold)


def evidence_of(script):
    """The filler's measures of the one word that the toy model finds in `script`."""
    frames = frames_of(". " * 45 + script)  # longer than the scores that the search keeps
    recognizer = recognizer_of(toy_bank())
    hear(recognizer, frames + np.random.default_rng(0).normal(0, 0.1, len(frames)))
    decoder = recognizer.recognition.decoder
    (evidence,) = Filler(decoder.graph, decoder.scores, Arena("toy")).evidence(decoder.graph, decoder.steps, 0)
    return dict(zip(MEASURES, evidence, strict=False))


def test_a_second_word_is_unexplained_speech():
    alone, followed = evidence_of("b b . ."), evidence_of("b b . c")
    assert followed["unexplained"] > alone["unexplained"] + 1
    assert followed["own states"] == pytest.approx(alone["own states"], abs=0.1)


def test_a_word_said_twice_as_slowly_shows_in_its_pace_and_its_lead_over_silence():
    quick, slow = evidence_of("b b ."), evidence_of("b b b b .")
    assert slow["pace"] - quick["pace"] == pytest.approx(np.log(2), abs=0.01)
    assert slow["over silence"] > quick["over silence"]


def test_the_fillers_evidence_agrees_with_numpy():
    bank = toy_bank()
    frames = frames_of(". " * 45 + "b b . c")  # longer than the scores that the search keeps
    frames += np.random.default_rng(0).normal(0, 0.5, len(frames))
    recognizer = recognizer_of(bank)
    hear(recognizer, frames)
    decoder = recognizer.recognition.decoder
    (step,) = decoder.steps
    (evidence,) = Filler(decoder.graph, decoder.scores, Arena("toy")).evidence(decoder.graph, [step], 0)

    scores = -((frames[:, None] - np.asarray(bank.tensors["gaussians.means"]).ravel()) ** 2 + np.log(2 * np.pi)) / 2
    filler = scores.max(axis=1)
    lags, word = np.maximum(scores - filler[:, None], -10), np.arange(step.start, step.end)
    own, silence = lags[word][:, TOPOLOGY.word_states[step.word]], lags[:, 0]
    expected = {
        "lead": np.arcsinh(step.lead),
        "over silence": np.arcsinh(step.score - (filler + silence)[word].sum()),
        "under filler": (step.score - filler[word].sum()) / len(word),
        "own states": own.max(axis=1).mean(),
        "cover": np.log(0.01 - own.max(axis=0).mean()),
        "speechlike": np.log(0.01 - silence[word].mean()),
        "unexplained": np.log1p(-np.delete(silence, word).sum()),
        "pace": np.log(len(word) / 2),
        "SNR": 0,
    }
    by_state = [*lags[word].mean(axis=0), *np.exp(lags[word].max(axis=0))]
    assert evidence == pytest.approx([*map(expected.get, MEASURES), *by_state], abs=1e-3)
