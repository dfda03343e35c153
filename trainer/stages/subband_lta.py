"""Sub-band subtraction of the long-term average."""

from pydantic import Field

from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import Job
from rasr.trainer.stages.base import Form, Stage


class SubbandLta(Stage):
    takes = (Form.MEL,)

    factor: float = Field(default=0.5, ge=0, le=10)  # times the estimate is taken away
    floor: float = Field(default=0.1, ge=0, le=1)  # as a share of the noisy power
    # The estimate from clean speech is all speech, so clean models are better trained with less taken away.
    training_factor: float | None = Field(default=None, ge=0, le=10)

    def fit(self, job: Job) -> None:
        factor = self.factor if self.training_factor is None else self.training_factor
        job.draft.add_stage(self.stage, Part({**self.model_dump(exclude={"training_factor"}), "factor": factor}))

    def tune(self, job: Job) -> None:
        job.draft.stages[self.stage].settings["factor"] = self.factor
