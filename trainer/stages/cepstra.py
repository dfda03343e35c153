"""The cosine transform of the log-mel power."""

from collections.abc import Sequence

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.mel import Mel


class Cepstra(Stage):
    accepts = (Form.LOG_MEL,)
    gives = Form.CEPSTRA

    count: int = Field(default=13, ge=1, le=40)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        bands = next((stage.bands for stage in earlier if isinstance(stage, Mel)), self.count)
        return f"it can't make {self.count} cepstra from {bands} bands" if self.count > bands else None
