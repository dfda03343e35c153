"""The model of clean log-mel frames by which the IMM filter tracks speech and noise."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.dynamics.clean_speech import clean_utterances
from rasr.trainer.dynamics.clusters import fit_clusters, static_arrays
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage


class Imm(Stage):
    """`speech` is a mixture, or a switching linear dynamic model. `soft` blends in Ephraim-Malah suppression."""

    accepts = (Form.LOG_MEL,)

    speech: Literal["gmm", "sldm"] = "sldm"
    soft: bool = False
    presence_odds: float = Field(default=1 / 16, ge=1e-4, le=1e4)  # p(H1) / p(H0) in the paper's eq. 20
    clusters: int = Field(default=128, ge=1, le=1024)
    drift: float = Field(default=0.001, ge=0, le=1)  # the variance of the noise's step in one frame, in log power

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if earlier[-1].stage != "levels":
            return "it must directly follow levels, whose noise estimate it starts from"
        return None

    def fit(self, run: TrainingRun) -> None:
        utterances = clean_utterances(run)
        frames = np.hstack(utterances)
        gmm = fit_gmm(frames, self.clusters)
        arrays = fit_clusters(utterances, gmm).arrays() if self.speech == "sldm" else static_arrays(gmm)
        settings = self.model_dump(include={"speech", "soft", "presence_odds", "drift"})
        run.builder.add_stage(
            self.stage, Part(settings, {**arrays, "floor": frames.min(axis=1)}, shapes_training=False)
        )
