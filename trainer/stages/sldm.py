"""The switching linear dynamic model by which clean cepstra are estimated."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy.fft import idct

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.dynamics.autoregressions import fit_autoregressions, steps_of
from rasr.trainer.dynamics.clean_speech import clean_utterances
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.cepstra import Cepstra

MAX_CEPSTRA = 16  # the runtime keeps each row of a matrix in one block


class Sldm(Stage):
    accepts = (Form.CEPSTRA,)

    states: int = Field(default=32, ge=1, le=256)
    iterations: int = Field(default=2, ge=1, le=10)  # of the linearisation, for each state in each frame

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        before, last = earlier[-2:]
        if before.stage != "levels" or not isinstance(last, Cepstra):
            return "it must directly follow levels and cepstra, as its model of how noise adds holds only for those"
        return f"it takes at most {MAX_CEPSTRA} cepstra, not {last.count}" if last.count > MAX_CEPSTRA else None

    def fit(self, run: TrainingRun) -> None:
        utterances = clean_utterances(run)
        frames = np.hstack(utterances)
        bands = run.engine(run.builder.training_stages())().context.noise_bands
        arrays = {
            **fit_autoregressions(steps_of(utterances), self.states).arrays(),
            "first_mean": frames.mean(axis=1, dtype=float),
            "first_covariance": np.atleast_2d(np.cov(frames)),
            "floor": idct(frames, n=bands, axis=0, norm="ortho").min(axis=1),
        }
        run.builder.add_stage(self.stage, Part({"iterations": self.iterations}, arrays, shapes_training=False))
