"""Noisy copies of like length, side by side. A batch depends only on the seed and its number."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rasr.runtime.native import BANDS, PLANES
from rasr.trainer.streaming.augmentation import Augmenter, joined
from rasr.trainer.streaming.features import FRAME_RATE, FeatureStore
from rasr.trainer.streaming.graphs import PhoneGraph, Transcript, fit_bigram, numerator
from rasr.trainer.streaming.noises import Noises
from rasr.trainer.streaming.recipe import StreamingRecipe
from rasr.trainer.tensors import Features

STEP_FRAMES = 4
MOST_REPEATS = 700  # of one transcript in an epoch, or a corpus of single words would drown the sentences
# Around a recording, beyond the network's delay. With less, the network hears phones in any noise.
MEAN_QUIET_FRAMES = 140
# PyTorch keeps a kernel for each shape, so batches have few lengths.
STEPS = np.unique(np.round(16 * 1.12 ** np.arange(40))).astype(int)
EASY_SHARE, EASING_DB = 0.06, 15  # a new network starts in less noise
FLUSHED_SHARE, TRIMMED_SHARE = 0.6, 0.15
# Lone words are joined to other recordings, or the network misses a word that comes after a pause or a louder one.
WORD_FRAMES, JOINED_SHARE = 150, 0.5

Row = list[int]  # the examples that are said in turn


class Example(NamedTuple):
    number: int  # in the feature store
    transcript: Transcript


class Batch(NamedTuple):
    planes: Features  # (rows, frames, bands, planes)
    numerators: list[PhoneGraph]


class Batches:
    """All those of a training run, as a sequence."""

    def __init__(
        self,
        recipe: StreamingRecipe,
        store: FeatureStore,
        examples: Sequence[Example],
        noises: Noises,
        units: int,
        seed: int,
    ) -> None:
        self._recipe, self._store, self._examples, self._seed = recipe, store, examples, seed
        self._augmenter = Augmenter(recipe.augmentation, noises)
        self._delay = recipe.network.delay * STEP_FRAMES
        repeats = Counter(example.transcript for example in examples)
        self._shares = np.array([min(MOST_REPEATS / repeats[example.transcript], 1) for example in examples])
        self._lengths = store.lengths[[example.number for example in examples]]
        self.bigram = fit_bigram(zip((each.transcript for each in examples), self._shares, strict=True), units)
        self._plan = (-1, list[tuple[int, list[Row]]]())
        self._per_epoch = len(self._epoch(0))

    def __len__(self) -> int:
        return self._recipe.training.epochs * self._per_epoch

    def __getitem__(self, number: int) -> Batch:
        epoch, place = divmod(number, self._per_epoch)
        plan = self._epoch(epoch)
        frames, members = plan[place % len(plan)]
        rng = np.random.default_rng([self._seed, epoch, place])
        easing_db = 0 if self._recipe.start else EASING_DB * max(1 - number / (EASY_SHARE * len(self)), 0)
        batch = Batch(np.zeros((len(members), frames, BANDS, PLANES), np.float32), [])
        for row, member in zip(batch.planes, members, strict=True):
            transcript = self._fill(row, [self._examples[each] for each in member], easing_db, rng)
            batch.numerators.append(numerator(transcript, self.bigram))
        return batch

    def _fill(self, row: Features, examples: Sequence[Example], easing_db: float, rng: Generator) -> Transcript:
        """A row ends with the delay's worth of noise, or of the digital silence that ends an utterance on the unit."""
        room = len(row) - self._delay
        voice = self._augmenter.voice(joined([self._store.power(each.number) for each in examples], rng), rng)
        if len(voice) > room:
            voice = voice[np.linspace(0, len(voice) - 1, room).astype(int)]
        start = 0 if rng.random() < TRIMMED_SHARE else int((room - len(voice)) * rng.random())
        frames = room if rng.random() < FLUSHED_SHARE else len(row)
        silent = rng.random() < self._recipe.augmentation.no_speech_share * min(3 * FRAME_RATE / room, 1)
        row[:frames] = self._augmenter.planes(None if silent else voice, frames, start, easing_db, rng)
        return () if silent else tuple(chain.from_iterable(each.transcript for each in examples))

    def _epoch(self, epoch: int) -> list[tuple[int, list[Row]]]:
        """Each batch's frames and rows."""
        if self._plan[0] != epoch:
            rng = np.random.default_rng([self._seed, epoch])
            drawn = rng.permutation(np.flatnonzero(rng.random(len(self._shares)) < self._shares))
            rows = self._rows(drawn, rng)
            lengths = np.array([self._lengths[row].sum() for row in rows])
            needed = lengths + self._delay + rng.exponential(MEAN_QUIET_FRAMES, len(rows))
            buckets = np.searchsorted(STEPS * STEP_FRAMES, needed).clip(max=len(STEPS) - 1)
            plan = []
            for bucket in np.unique(buckets):
                members = [rows[each] for each in np.flatnonzero(buckets == bucket)]
                frames = int(STEPS[bucket]) * STEP_FRAMES
                size = max(round(self._recipe.training.batch_seconds * FRAME_RATE / frames), 1)
                plan += [(frames, members[first : first + size]) for first in range(0, len(members), size)]
            self._plan = epoch, [plan[each] for each in rng.permutation(len(plan))]
        return self._plan[1]

    def _rows(self, drawn: NDArray[np.intp], rng: Generator) -> list[Row]:
        """A word that is joined goes before or after another recording, most often a short one."""
        joins = (self._lengths[drawn] <= WORD_FRAMES) & (rng.random(len(drawn)) < JOINED_SHARE)
        joins[0] = False
        rows, chances = [[each] for each in drawn[~joins].tolist()], self._lengths[drawn[~joins]] ** -2.0
        hosts = rng.choice(len(rows), joins.sum(), p=chances / chances.sum())
        for word, host in zip(drawn[joins].tolist(), hosts, strict=True):
            rows[host].insert(len(rows[host]) * rng.integers(2), word)
        return rows
