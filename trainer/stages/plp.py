"""Perceptual linear prediction."""

from collections.abc import Sequence

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.mel import Mel


class Plp(Stage):
    accepts = (Form.LOG_MEL,)
    gives = Form.CEPSTRA

    order: int = Field(default=12, ge=1, le=32)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        for stage in earlier:
            if isinstance(stage, Mel) and stage.bands < self.order:
                return f"it can't fit {self.order} poles to {stage.bands} bands"
        return None
