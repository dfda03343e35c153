import numpy as np
import pytest
from scipy.stats import norm

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import read_profile
from rasr.corpus.signals import load_samples
from rasr.runtime import RasrError, Recognizer
from rasr.runtime.recognizer import model_of
from rasr.trainer.pipeline.training import train_each
from rasr.trainer.recipes.loading import parse_recipe
from rasr.trainer.stages.heq import QUANTILES, Heq


def recipe_of(*stages):
    listed = ("spectrum", "mel", "levels", *stages, {"stage": "gaussians", "gaussians": 2})
    tables = [{"stage": stage} if isinstance(stage, str) else stage for stage in listed]
    return parse_recipe({"name": "mine", "stages": tables, "mixing": {"noisy": False, "copies": 2}}, "mine")


def test_a_streams_starting_point_is_the_distribution_of_the_frames_that_count():
    rng = np.random.default_rng(0)
    frames = np.hstack([rng.normal(3, 2, (1, 50_000)), rng.normal(-20, 1, (1, 50_000))])
    found = Heq(stage="heq", running=True).starting_point(frames, np.repeat([0.5, 0], 50_000))
    np.testing.assert_allclose([found["mean"][0], found["variance"][0]], [3, 4], rtol=0.02)
    np.testing.assert_allclose(
        found["quantiles"][0], norm.ppf((np.arange(QUANTILES) + 0.5) / QUANTILES, 3, 2), atol=0.1
    )


def test_a_running_form_trains_and_hears_a_stream_from_its_first_word(tiny_corpus):
    recipe = recipe_of("cepstra", "deltas", {"stage": "heq", "running": True})
    (bank,) = train_each(read_corpus(tiny_corpus.train), read_profile("saloon"), [recipe])
    recognizer = Recognizer(model_of(bank), reject=False)
    for utterance in read_corpus(tiny_corpus.test).utterances[::2]:
        recognizer.accept(load_samples(utterance.audio, 16000))
        assert recognizer.finish(same_stream=True).text == utterance.words[0]


@pytest.mark.parametrize(
    ("stages", "reason"),
    [
        (["cepstra", "cms", "heq"], "cms has already normalised"),
        (["deltas", "mvn"], "by c0"),
        (["cepstra", "projection", "cms"], "by c0"),
        (["cepstra", {"stage": "cms", "window_seconds": 9}], "set running = true"),
        ([{"stage": "plp", "order": 30}], "30 poles to 24 bands"),
        (["dps"], "it takes a power spectrum"),
    ],
)
def test_a_senseless_use_is_refused(stages, reason):
    with pytest.raises(RasrError, match=reason):
        recipe_of(*stages)
