import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from rasr.corpus.signals import load_samples
from rasr.evaluation.study.design import Training, describe, load_recipes
from rasr.trainer.data.recordings import load_recordings
from rasr.trainer.pipeline.training import sharing_order
from rasr.trainer.recipes import car_methods


def test_the_held_out_corpus_is_what_training_holds_out(tiny_corpus):
    corpus = read_corpus(tiny_corpus.train)
    held_out = Training(corpus, read_profile("saloon"), None, seed=3).held_out()
    for utterance, recording in zip(held_out.utterances, load_recordings(corpus, 3).held_out, strict=True):
        assert np.array_equal(load_samples(utterance.audio, 16000), recording.samples)


def test_a_simulated_cabin_is_tested_in_new_samples_and_said_to_be_simulated(tiny_corpus):
    profile = read_profile("saloon")
    profile = profile.model_copy(update={"conditions": profile.conditions[-1:]})
    training = Training(read_corpus(tiny_corpus.test), profile, None, seed=0)
    (tested,), trained = training.cabin_noises(8000), condition_noise(profile, profile.conditions[0], 8000, seed=0)
    assert abs(np.corrcoef(tested.samples, trained.samples)[0, 1]) < 0.2
    assert "simulated (motorway)" in describe(training, None, None).caveats[-1]


def test_all_means_each_car_method_once():
    pytest.importorskip("torch")
    assert sorted(recipe.name for recipe in load_recipes(["esniff", "all"])) == car_methods()


def test_methods_that_mix_alike_are_trained_together():
    ordered = sharing_order(load_recipes(["clean", "multi", "cms", "sar-hmm", "bank"]))
    assert [recipe.name for recipe in ordered] == ["sar-hmm", "clean", "cms", "multi", "bank"]
