import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import white_noise
from rasr.runtime import RasrError
from rasr.trainer.data.mixer import Mixer, Mixing
from rasr.trainer.data.recordings import load_recordings
from rasr.trainer.recipes import load_recipe
from rasr.trainer.recipes.loading import parse_recipe


def test_a_fixed_snr_is_that_of_every_noisy_take(tiny_corpus):
    recordings = load_recordings(read_corpus(tiny_corpus.train), 0, None)
    mixer = Mixer(
        recordings.sample_rate,
        recordings.trimmed,
        [white_noise(recordings.sample_rate, 0)],
        Mixing(snr_db=7, noise_colour_db=0),
        0,
    )
    rng = np.random.default_rng(0)
    labels = [mixer.in_cabin(mixer.voice(recording, rng), rng)[1] for recording in recordings.training]
    assert {label.snr_db for label in labels if not label.clean} == {7}


def test_a_bank_at_one_snr_is_refused():
    with pytest.raises(RasrError, match="copies at every SNR"):
        parse_recipe(load_recipe("bank").model_dump(mode="json") | {"mixing": {"snr_db": 10}}, "test")
