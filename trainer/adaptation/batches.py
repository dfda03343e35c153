"""Batches of the corpus's recordings, and of made-up speech by which the rest of the language is kept."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rasr.runtime.native import BANDS, PLANES
from rasr.trainer.streaming.augmentation import Augmenter
from rasr.trainer.streaming.batches import FLUSHED_SHARE, TRIMMED_SHARE, Example
from rasr.trainer.streaming.features import FRAME_RATE, IN_BAND, FeatureStore
from rasr.trainer.streaming.graphs import Transcript
from rasr.trainer.streaming.responses import gain, warped
from rasr.trainer.tensors import Features

BATCH_FRAMES = 38 * FRAME_RATE
FRAME_GRID = 32  # PyTorch keeps a kernel for each shape, so batches have few lengths
ALIKE_SHARE = 0.15  # of the examples, on either side by length, that may share a batch with one
SPLICE_FRAMES, SPLICE_WARP, SPLICE_GAIN_DB, REVERSED_SHARE = (8, 30), 0.3, 2, 0.3
LOUD_SHARE, MARGIN_FRAMES = 0.01, 4


class Batch(NamedTuple):
    planes: Features  # (rows, frames, bands, planes): the made-up rows, and then the real ones
    quiet_planes: Features  # the made-up rows with no noise
    transcripts: list[Transcript]  # of the real ones


class Batches:
    """`delay` is the network's, in frames."""

    def __init__(
        self, store: FeatureStore, examples: Sequence[Example], in_cabin: Augmenter, in_quiet: Augmenter, delay: int
    ) -> None:
        self._store, self._in_cabin, self._in_quiet, self._delay = store, in_cabin, in_quiet, delay
        self._examples = sorted(examples, key=lambda example: store.lengths[example.number])

    def draw(self, made_up_share: float, rng: Generator) -> Batch:
        middle, reach = int(rng.integers(len(self._examples))), math.ceil(ALIKE_SHARE * len(self._examples))
        alike = self._examples[max(middle - reach, 0) : middle + reach + 1]
        frames = (int(self._store.lengths[alike[-1].number]) + self._delay) // FRAME_GRID * FRAME_GRID + FRAME_GRID
        rows, room = max(BATCH_FRAMES // frames, 2), frames - self._delay
        made_up = math.ceil(made_up_share * rows)
        planes, transcripts = np.zeros((rows + made_up, frames, BANDS, PLANES), np.float32), []
        for row in range(rows):
            example = alike[rng.integers(len(alike))]
            voice = self._in_cabin.voice(
                self._spliced(room, rng) if row < made_up else self._store.power(example.number), rng
            )
            voice = voice[np.linspace(0, len(voice) - 1, min(room, len(voice))).astype(int)]
            start = 0 if rng.random() < TRIMMED_SHARE else int((room - len(voice)) * rng.random())
            filled = room if rng.random() < FLUSHED_SHARE else frames
            planes[row, :filled] = self._in_cabin.planes(voice, filled, start, 0, rng)
            if row < made_up:
                planes[rows + row, :filled] = self._in_quiet.planes(voice, filled, start, 0, rng)
            else:
                transcripts.append(example.transcript)
        return Batch(planes[:rows], planes[rows:], transcripts)

    def _spliced(self, most_frames: int, rng: Generator) -> Features:
        """Scraps of the recordings, some backwards and all in other voices. They hold many sounds that those lack."""
        frames, scraps = rng.integers(most_frames // 3, most_frames), list[Features]()
        while sum(map(len, scraps)) < frames:
            power = self._store.power(self._examples[rng.integers(len(self._examples))].number)
            loud = np.flatnonzero((levels := power @ IN_BAND) >= LOUD_SHARE * levels.max())
            first, length = max(loud[0] - MARGIN_FRAMES, 0), rng.integers(*SPLICE_FRAMES)
            start = rng.integers(first, max(loud[-1] + MARGIN_FRAMES - length, first) + 1)
            scrap = power[start : start + length][:: -1 if rng.random() < REVERSED_SHARE else 1]
            scraps.append(warped(scrap, SPLICE_WARP, rng) * gain(rng.normal(0, SPLICE_GAIN_DB)))
        return np.concatenate(scraps)[:frames]
