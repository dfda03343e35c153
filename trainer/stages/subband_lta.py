"""Sub-band subtraction of the long-term average."""

from pydantic import Field

from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage


class SubbandLta(Stage):
    accepts = (Form.MEL,)

    factor: float = Field(default=0.5, ge=0, le=10)  # times the estimate is taken away
    floor: float = Field(default=0.1, ge=0, le=1)  # as a share of the noisy power
    # The estimate from clean speech is all speech, so clean models are better trained with less taken away.
    training_factor: float | None = Field(default=None, ge=0, le=10)

    def fit(self, run: TrainingRun) -> None:
        factor = self.factor if self.training_factor is None else self.training_factor
        run.builder.add_stage(self.stage, Part({**self.model_dump(exclude={"training_factor"}), "factor": factor}))

    def tune(self, run: TrainingRun) -> None:
        run.builder.stages[self.stage].settings["factor"] = self.factor
