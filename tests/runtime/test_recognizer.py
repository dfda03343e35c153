import array
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples, resample
from rasr.runtime import Model, RasrError, Recognizer

RATE = 16000


@pytest.fixture(scope="module")
def model(tiny_bank):
    return Model(tiny_bank)


@pytest.fixture(scope="module")
def spoken(tiny_corpus):
    """Each test word, and its samples in a little noise."""
    rng = np.random.default_rng(0)
    signals = [(each.words[0], load_samples(each.audio, RATE)) for each in read_corpus(tiny_corpus.test).utterances]
    return [(word, np.float32(samples / 2 + rng.normal(0, 1e-3, len(samples)))) for word, samples in signals]


def hear(model, *pieces, **options):
    recognizer = Recognizer(model, **options)
    for piece in pieces:
        recognizer.accept(piece)
    return recognizer.finish()


def as_pcm(samples):
    return np.round(samples * 32767).astype("<i2")


def test_the_words_are_heard(each_kernel, model, spoken):
    assert [hear(model, samples).text for _, samples in spoken] == [word for word, _ in spoken]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(size=st.integers(1, 9000), rate=st.sampled_from([16000, 8000, 44100]))
def test_result_is_the_same_for_any_chunk_size(model, spoken, size, rate):
    pcm = as_pcm(np.pad(resample(spoken[0][1], RATE, rate), 700)).tobytes()
    pieces = [pcm[start : start + size] for start in range(0, len(pcm), size)]
    assert hear(model, *pieces, sample_rate=rate) == hear(model, pcm, sample_rate=rate)


@pytest.mark.parametrize("gain", [1e-4, 0.03, -1, 32768])
def test_result_is_the_same_for_any_gain(model, spoken, gain):
    for _, samples in spoken:
        assert hear(model, samples * np.float32(gain)) == pytest.approx(hear(model, samples), abs=0.11)


@pytest.mark.parametrize("rate", [22050, 44100, 48000])
def test_other_sample_rates_give_the_same_words(model, spoken, rate):
    for word, samples in spoken:
        assert hear(model, resample(samples, RATE, rate), sample_rate=rate).text == word


def test_every_kind_of_buffer_gives_the_same_result(model, spoken):
    pcm = as_pcm(spoken[0][1])
    forms = [pcm.tobytes(), bytearray(pcm), array.array("h", pcm), np.repeat(pcm, 2)[::2], pcm[:, None]]
    assert {hear(model, form) for form in [*forms, np.float32(pcm / 32768)]} == {hear(model, pcm)}


@pytest.mark.parametrize("audio", [np.zeros(9), np.zeros((9, 2), np.int16), np.zeros(9, ">i2"), np.zeros(9, np.int32)])
def test_other_buffers_are_refused(model, audio):
    with pytest.raises(RasrError, match="one channel of int16 or float32"):
        hear(model, audio)


def test_each_utterance_starts_afresh(model, spoken):
    recognizer = Recognizer(model)
    for _, samples in spoken:
        recognizer.accept(samples)
        recognizer.accept(b"\x01")
        assert recognizer.finish() == hear(model, samples)


def test_one_model_serves_many_threads(model, spoken):
    signals = [samples for _, samples in spoken] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda each: hear(model, each), signals)) == [hear(model, each) for each in signals]


def test_times_count_from_the_start_of_the_audio(model, spoken):
    samples = spoken[0][1]
    plain, late = hear(model, samples), hear(model, np.zeros(2 * RATE, np.float32), samples)
    assert 0 <= plain.start < plain.end <= len(samples) / RATE
    assert (late.start, late.end) == pytest.approx((plain.start + 2, plain.end + 2), abs=0.002)


@pytest.mark.parametrize(
    "samples",
    [np.zeros(0), np.zeros(RATE), np.full(RATE, 0.2), np.random.default_rng(0).normal(0, 0.1, RATE)],
    ids=["nothing", "zeros", "offset", "noise"],
)
def test_audio_without_speech_is_rejected_unless_a_hypothesis_is_asked_for(model, samples):
    assert hear(model, np.float32(samples)).text == ""
    assert hear(model, np.float32(samples), reject=False).text in model.words


def test_too_long_an_utterance_is_refused_and_the_next_is_heard(model, spoken):
    word, samples = spoken[0]
    recognizer = Recognizer(model)
    with pytest.raises(RasrError, match="longer than the 30 s"):
        recognizer.accept(np.resize(samples, 31 * RATE))
    recognizer.accept(samples)
    assert recognizer.finish().text == word


def test_the_longest_utterance_fits(model, spoken):
    assert hear(model, np.resize(spoken[0][1], 30 * RATE), reject=False).text in model.words


def test_a_recognizer_needs_little_memory(model):
    assert 0 < model.memory_bytes < 1_300_000


@pytest.mark.parametrize("options", [{"sample_rate": 0}, {"speed_kmh": -1}, {"speed_kmh": float("nan")}])
def test_impossible_options_are_refused(model, options):
    with pytest.raises(RasrError):
        Recognizer(model, **options)
