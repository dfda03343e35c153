"""Lone words are joined to other recordings, and their transcripts with them."""

import numpy as np

from rasr.runtime.native import BANDS
from rasr.trainer.streaming.augmentation import joined
from rasr.trainer.streaming.batches import Batches, Example
from rasr.trainer.streaming.features import FeatureStore
from rasr.trainer.streaming.noises import Noises
from rasr.trainer.streaming.recipe import STREAMING


def word(band, before, after):
    """Thirty loud frames in one band."""
    power = np.full((before + 30 + after, BANDS), 1e-9, np.float32)
    power[before : before + 30, band] = 1
    return power


def test_joining_shortens_only_the_quiet_between_the_words():
    gaps = set()
    for seed in range(50):
        power = joined([word(5, 9, 15), word(6, 0, 0), word(7, 20, 4)], np.random.default_rng(seed))
        first, second, third = (np.flatnonzero(power[:, band] > 1e-4) for band in (5, 6, 7))
        assert [len(first), len(second), len(third), first[0], len(power) - 1 - third[-1]] == [30, 30, 30, 9, 4]
        gaps.add(second[0] - first[-1] - 1)
    assert min(gaps) < 3 and 12 < max(gaps) <= 15


def test_an_epoch_has_each_word_once_and_some_beside_others(tmp_path):
    FeatureStore.write(tmp_path / "frames", [np.float16(np.log(word(9, 10, 10))).tobytes()] * 38)
    store, examples = FeatureStore(tmp_path / "frames"), [Example(number, (((number + 1,),),)) for number in range(38)]
    settings = STREAMING.augmentation.model_copy(update={"no_speech_share": 0})
    recipe = STREAMING.model_copy(update={"augmentation": settings})
    batches = Batches(recipe, store, examples, Noises([store.power(0)], store, [0], 0), 40, 0)
    epoch = [batches[number] for number in range(len(batches) // recipe.training.epochs)]
    rows = [graph.phones[1:].tolist() for batch in epoch for graph in batch.numerators]
    assert sorted(phone for row in rows for phone in row) == list(range(1, 39))
    assert {1, 2} <= set(map(len, rows))
