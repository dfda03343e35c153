"""What a recipe's stage is."""

from typing import ClassVar

from rasr.trainer.draft import Part
from rasr.trainer.job import Job
from rasr.trainer.settings import Settings


class Stage(Settings):
    """A stage's settings. Unless it has something to learn, they go to the runtime as they are."""

    # Whether it works on the audio as it arrives, and so before the takes are stored.
    streams: ClassVar[bool] = False

    stage: str

    def fit(self, job: Job) -> None:
        """Add the stage to `job.draft`, after those that are there."""
        job.draft.add_stage(self.stage, Part(self.model_dump()))

    def tune(self, job: Job) -> None:
        """Learn what needs the whole recogniser, on the held-out recordings."""
