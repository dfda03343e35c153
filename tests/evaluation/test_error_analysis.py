import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import mix
from rasr.corpus.noises import white_noise
from rasr.corpus.signals import load_samples
from rasr.evaluation.error_analysis import compensating_stages, examine
from rasr.runtime.model import container
from rasr.trainer.recipes import car_methods

RATE = 16000


@pytest.fixture(scope="module")
def spoken(tiny_corpus):
    """A recording of each word."""
    return {each.words[0]: load_samples(each.audio, RATE) for each in read_corpus(tiny_corpus.test).utterances}


@pytest.mark.parametrize("method", car_methods())
def test_every_method_gives_pictures_and_an_alignment(tiny_bank_of, spoken, method):
    analysis = examine(container.read(tiny_bank_of(method)), spoken["radio"], RATE, ["Radio"])
    for picture in filter(None, (analysis.before, analysis.after)):
        assert len(picture.decibels) == len(picture.band_hz)
        assert np.isfinite(picture.decibels).all()
        assert picture.end == pytest.approx(len(spoken["radio"]) / RATE, abs=0.05)
    assert [span.word for span in analysis.said] == ["radio"]


def test_compensation_brings_the_picture_nearer_to_that_of_clean_speech(tiny_bank_of, spoken):
    bank, clean = container.read(tiny_bank_of("vts")), spoken["navigate"]
    noisy = examine(bank, mix(clean, white_noise(RATE, 0), 10, np.random.default_rng(0)), RATE, ["navigate"])
    target = examine(bank, clean, RATE, ["navigate"]).before.decibels
    assert np.abs(noisy.after.decibels - target).mean() < 0.6 * np.abs(noisy.before.decibels - target).mean()


def test_a_picture_from_cepstra_is_the_log_mel_power_less_its_mean(tiny_bank_of, spoken):
    analysis = examine(container.read(tiny_bank_of("cms")), spoken["radio"], RATE, ["radio"])
    before, after = (each.decibels - each.decibels.mean(1, keepdims=True) for each in (analysis.before, analysis.after))
    assert np.std(before - after) < 0.2 * np.std(before)


@pytest.mark.parametrize(
    ("method", "stages"), [("multi", []), ("pmc", []), ("esniff", ["vts_mmse"]), ("uss", ["uss", "mvn"])]
)
def test_only_stages_that_change_the_picture_count_as_compensation(tiny_bank_of, method, stages):
    assert compensating_stages(container.read(tiny_bank_of(method))) == stages


def test_the_transcript_is_aligned_whatever_the_model_would_hear(tiny_bank, spoken):
    bank, samples = container.read(tiny_bank), np.concatenate([spoken["cancel"], spoken["radio"]])
    analysis = examine(bank, samples, RATE, ["cancel", "radio"])
    cancel, radio = analysis.said
    assert (cancel.word, radio.word, len(analysis.recognised)) == ("cancel", "radio", 1)
    assert cancel.start < cancel.end <= len(spoken["cancel"]) / RATE <= radio.start < radio.end
    assert examine(bank, samples, RATE, ["horn"]).said == []
