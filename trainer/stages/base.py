"""What a recipe's stage is."""

from collections.abc import Sequence
from enum import Enum
from typing import ClassVar

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.settings import Settings


class Form(Enum):
    """What passes from one stage to the next."""

    SAMPLES = "samples"
    SPECTRUM = "a power spectrum"
    MEL = "mel power"
    LOG_MEL = "log-mel power"
    CEPSTRA = "cepstra"
    VECTORS = "feature vectors"
    SCORES = "state scores"


FEATURES = (Form.LOG_MEL, Form.CEPSTRA, Form.VECTORS)


class Stage(Settings):
    """A stage's settings. Unless it has something to learn, they go to the runtime as they are."""

    accepts: ClassVar[tuple[Form, ...]]
    gives: ClassVar[Form | None] = None  # None: what it took
    streams: ClassVar[bool] = False  # whether it is a block stage, which runs before the copies are stored
    workstation_only: ClassVar[str] = ""  # why it can't run in the car, if it can't

    stage: str

    def objection(self, earlier: Sequence["Stage"], mixing: Mixing) -> str | None:
        """Why the stage makes no sense after these, other than by the form of its input."""
        return None

    def lack(self) -> str | None:
        """What must be installed before it can be fitted, and how."""
        return None

    def fit(self, run: TrainingRun) -> None:
        """Add the stage to `run.builder`, after those that are there."""
        run.builder.add_stage(self.stage, Part(self.model_dump()))

    def tune(self, run: TrainingRun) -> None:
        """Learn what needs the whole recogniser, on the held-out recordings."""


def includes(stages: Sequence[Stage], name: str) -> bool:
    return any(stage.stage == name for stage in stages)
