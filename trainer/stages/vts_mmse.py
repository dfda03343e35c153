"""The mixtures of log-mel frames by which VTS-MMSE compensates."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.data.noisy_copies import NoisyCopy
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage, includes
from rasr.trainer.stages.selection import quiet_frames
from rasr.trainer.tensors import Floats

MAX_COPIES = 2000  # for one mixture
NO_NOISE = -50.0  # in log power


class VtsMmse(Stage):
    """`toward` the chosen set's training noise, as in the paper, or toward clean speech.

    With `keep`, that share of the cabin's noise stays in. No set was mixed so, and the HMMs are then trained
    on compensated features.
    """

    accepts = (Form.LOG_MEL,)

    toward: Literal["set", "clean"] = "set"
    keep: float = Field(default=0, ge=0, le=1)
    gaussians: int = Field(default=4, ge=1, le=256)
    iterations: int = Field(default=3, ge=0, le=20)
    noise_variance: float = Field(default=0, ge=0, le=10)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if self.toward == "set" and not includes(earlier, "selection"):
            return 'toward = "set" needs a selection stage before it'
        return None

    def fit(self, run: TrainingRun) -> None:
        if self.toward == "set":
            fitted = [self._fit_to(run, copies or run.copies) for copies in run.by_set(run.copies)]
        else:
            gmm, noise = self._fit_to(run, run.copies_where(run.catalogue["condition"] < 0))
            fitted = [(gmm, np.full_like(noise, NO_NOISE))]
        gmms, noises = zip(*fitted, strict=True)
        settings = self.model_dump(include={"keep", "iterations", "noise_variance"})
        arrays = {**mixture_arrays(gmms), "training_noise": np.array(noises)}
        run.builder.add_stage(self.stage, Part(settings, arrays, shapes_training=self.keep > 0))

    def _fit_to(self, run: TrainingRun, copies: Sequence[NoisyCopy]) -> tuple[MixtureSet, Floats]:
        """The copies' mixture, and the mean of their quiet frames as their noise."""
        observed = run.process(copies[:MAX_COPIES], lambda _, each: (np.array(each.features), quiet_frames(each)))
        frames, quiet = (np.hstack(parts) for parts in zip(*observed, strict=True))
        return fit_gmm(frames, self.gaussians), quiet.mean(axis=1, dtype=float)
