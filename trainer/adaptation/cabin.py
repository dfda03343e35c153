"""Noisy copies in one vehicle's own noise."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from rasr.trainer.streaming.augmentation import Augmenter
from rasr.trainer.streaming.noises import Noises, levelled, piece
from rasr.trainer.streaming.recipe import Augmentation
from rasr.trainer.streaming.responses import colour, gain, wandering, warped
from rasr.trainer.tensors import Features

SNR_RANGE_DB = (-10, 10)  # where the errors are
OTHER_NOISE_SHARE = 0.1
WARP, COLOUR_DB, WANDERING_DB = 0.15, 3, 0.5
IN_A_CAR = Augmentation(clean_share=0.08, echo_share=0, narrow_band_share=0)
IN_QUIET = IN_A_CAR.model_copy(update={"clean_share": 1, "beep_share": 0, "knock_share": 0, "dropout_share": 0})


class Condition(NamedTuple):
    power: Features  # (frames, bands)
    highest_snr_db: float

    def split(self, fold: int, folds: int) -> tuple[Self, Self]:
        """The rest of it, and the part that this fold holds out."""
        start, end = (len(self.power) * number // folds for number in (fold, fold + 1))
        rest = np.concatenate((self.power[end:], self.power[:start]))
        return self._replace(power=rest), self._replace(power=self.power[start:end])


class CabinAugmenter(Augmenter):
    def __init__(self, conditions: Sequence[Condition], noises: Noises) -> None:
        super().__init__(IN_A_CAR, noises)
        self._conditions = conditions

    def _noise(self, frames: int, easing_db: float, rng: Generator) -> Features:
        if rng.random() < OTHER_NOISE_SHARE:
            return super()._noise(frames, easing_db, rng)
        condition = self._conditions[int(rng.integers(len(self._conditions)))]
        power = warped(piece(condition.power, frames, rng), WARP, rng) * colour(rng.uniform(0, COLOUR_DB), rng)
        snr_db = rng.uniform(SNR_RANGE_DB[0], np.clip(condition.highest_snr_db, 0, SNR_RANGE_DB[1]))
        return levelled(power * wandering(frames, WANDERING_DB, rng)) * gain(-snr_db)
