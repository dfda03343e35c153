from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rasr.corpus.manifest import Corpus, Utterance, read_corpus
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.data.recordings import hold_out, load_recordings, needs_validation, novelty_of
from rasr.trainer.data.variation import hissing, vary
from rasr.trainer.data.vocabulary import Vocabulary


def test_the_speech_is_found_beside_a_click():
    samples = np.random.default_rng(0).normal(0, 0.001, 16000).astype(np.float32)
    samples[6000:10000] *= 100
    samples[1000:1040] *= 400
    assert find_speech(samples, 16000, one_word=True, trimmed=False) == pytest.approx((0.375, 0.625), abs=0.03)


def test_speed_changes_length_and_pitch_together():
    tone = np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000).astype(np.float32)
    lengths = set()
    for seed in range(8):
        varied = vary(tone, 8000, 0.12, 0, np.random.default_rng(seed))
        lengths.add(len(varied))
        assert np.argmax(abs(np.fft.rfft(varied))) == 1000  # cycles in the whole signal
    assert len(lengths) > 3
    assert 7000 < min(lengths) < 8000 < max(lengths) < 9300


def test_whole_speakers_are_held_out_when_there_are_enough(tiny_corpus):
    corpus = read_corpus(tiny_corpus.train)
    utterances = [replace(each, speaker=str(number % 20)) for number, each in enumerate(corpus.utterances)]
    recordings = load_recordings(replace(corpus, utterances=tuple(utterances)), seed=0)
    assert (recordings.held_out_speakers, len(recordings.held_out), len(recordings.training)) == (2, 6, 54)


@pytest.mark.parametrize(
    ("said", "held_out"),
    [
        (dict.fromkeys("abcde", "xxxxyyyy"), {"a", "b", "c", "d", "e"}),
        ({"a": "xxxxxyyy", "b": "xxxyyyyyy"}, {"a"}),
        ({"a": "xxxxyyyy", "b": "xxxxyyyy", "": "xxyy"}, {"a", "b"}),
        ({"a": "xxxxyyyyzzz", "b": "xxxxyyyy"}, {"b"}),
        ({"a": "xxxxxx", "b": "yyyyyy"}, set()),
        ({"a": "xxxxyyyy", "": "xxxxyyyy"}, set()),
    ],
)
def test_validation_holds_out_a_whole_speaker_whenever_one_can_be_spared(said, held_out):
    pairs = [(speaker, word) for speaker, words in said.items() for word in words]
    utterances = tuple(Utterance(Path(), (word,), name, row, 8000, 1) for row, (name, word) in enumerate(pairs))
    vocabulary = Vocabulary(("x", "y", "z"))
    for seed in range(5):
        rows, speakers = hold_out(utterances, vocabulary, seed, validation=True)
        assert rows
        assert speakers == bool(held_out) == needs_validation(Corpus(Path(), utterances), vocabulary, seed)
        if held_out:
            assert rows in [{each.row for each in utterances if each.speaker == name} for name in held_out]


def test_no_word_loses_the_examples_that_it_needs(tiny_corpus):
    corpus = read_corpus(tiny_corpus.train)
    utterances = [replace(each, words=(f"w{number // 3}",)) for number, each in enumerate(corpus.utterances)]
    for seed in range(5):
        recordings = load_recordings(replace(corpus, utterances=tuple(utterances)), seed)
        assert np.bincount([each.words[0] for each in recordings.training], minlength=20).min() == 2


def test_words_that_a_speaker_repeats_count_for_less_but_never_for_nothing(tiny_corpus):
    first = read_corpus(tiny_corpus.train).utterances[0]
    said = [("a", "on"), ("a", "off"), ("b", "on"), ("b", "on"), *[("c", "on")] * 500, ("", "on"), ("", "on")]
    novelty = novelty_of([replace(first, speaker=speaker, words=(word,)) for speaker, word in said])
    once, other_word, twice, _, very_often, *_, unknown_speaker = novelty
    assert novelty.mean() == pytest.approx(1)
    assert once == other_word == unknown_speaker
    assert twice < once < 2 * twice
    assert very_often < twice
    assert once < 6 * very_often


def test_hiss_lies_25_to_55_db_below_the_peak():
    samples = np.full(4000, -0.5, np.float32)
    takes = [hissing(samples, np.random.default_rng(seed)) for seed in range(100)]
    levels_db = 20 * np.log10(np.std(takes, axis=1) / 0.5)
    assert (levels_db.min(), levels_db.max()) == pytest.approx((-55, -25), abs=1.5)
    assert takes[0].dtype == np.float32
