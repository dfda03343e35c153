"""The cosine transform of the log-mel power."""

from pydantic import Field

from rasr.trainer.stages.base import Stage


class Cepstra(Stage):
    count: int = Field(default=13, ge=1, le=40)
