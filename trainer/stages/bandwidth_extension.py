"""The regression of each top band on those below it, by which a wide-band model hears narrow-band audio."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from rasr.runtime.methods.native import passed_shares
from rasr.trainer.data.recordings import NARROW_BAND_RATE
from rasr.trainer.hmm.lda import splice
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.tensors import Arrays, Features, Floats
from rasr.trainer.work import sum_shards

MAX_COPIES = 4000
FRAME_STEP = 3  # neighbours say much the same
RIDGE = 1e-3  # in squared log power


class BandwidthExtension(Stage):
    """It is learnt from wide-band copies alone. A model of narrow-band recordings has no use for it, and gets none."""

    accepts = (Form.LOG_MEL,)

    context: int = Field(default=2, ge=0, le=16)

    def fit(self, run: TrainingRun) -> None:
        band_hz = run.engine(run.builder.training_stages())().context.band_hz
        lowest = len(passed_shares(band_hz, NARROW_BAND_RATE))
        if run.recordings.sample_rate <= NARROW_BAND_RATE or lowest == len(band_hz):
            return
        observed = run.process(run.copies[:MAX_COPIES], lambda _, each: (np.array(each.features), np.array(each.noise)))
        products = sum_shards("bandwidth", lambda shard: sum_of_products(shard, self.context), observed)
        arrays = regressions(products, self.context, lowest)
        run.builder.add_stage(self.stage, Part({"context": self.context}, arrays, shapes_training=False))


def sum_of_products(observed: Sequence[tuple[Features, Features]], context: int) -> Floats:
    """Of the vectors that hold a 1, and then each band's taps and its noise. `observed` pairs frames and noise."""
    vectors = []
    for features, noise in observed:
        taps = splice(features, context, FRAME_STEP).reshape(-1, len(features), 2 * context + 1)
        bands = np.insert(taps, taps.shape[2], noise[: len(features)], axis=2)
        vectors.append(np.insert(bands.reshape(len(taps), -1), 0, 1, axis=1))
    stacked = np.vstack(vectors, dtype=float)
    return np.asarray(stacked.T @ stacked)


def regressions(products: Floats, context: int, lowest: int) -> Arrays:
    """The tensors of the runtime's `BandwidthExtension`, by least squares, for the bands from `lowest` up."""
    per_band = 2 * context + 2
    starts = range(1 + lowest * per_band, len(products), per_band)
    solved = np.zeros((len(products), len(starts)))
    for top, start in enumerate(starts):
        below = products[:start, :start] + RIDGE * products[0, 0] * np.eye(start)
        solved[:start, top] = np.linalg.solve(below, products[:start, start + context])
    return {"bias": solved[0], "weights": solved[None, 1:]}
