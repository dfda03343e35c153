"""The cosine transform of the log-mel power."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class Cepstra(Stage):
    takes = (Form.LOG_MEL,)
    gives = Form.CEPSTRA

    count: int = Field(default=13, ge=1, le=40)
