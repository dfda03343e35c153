"""Mel bands."""

from pydantic import Field

from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage

USABLE_BAND = 0.95  # of the Nyquist frequency: above it, recorders and resamplers differ


class Mel(Stage):
    accepts = (Form.SPECTRUM,)
    gives = Form.MEL
    streams = True

    bands: int = Field(default=24, ge=8, le=64)
    low_hz: float = Field(default=64, ge=0, le=1000)

    def fit(self, run: TrainingRun) -> None:
        high_hz = USABLE_BAND * run.recordings.sample_rate / 2
        run.builder.add_stage(self.stage, Part({**self.model_dump(), "high_hz": high_hz}))
