"""The noise, the SNR, and log power relative to the speech level."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class Levels(Stage):
    accepts = (Form.MEL,)
    gives = Form.LOG_MEL

    floor_db: float = Field(default=50, ge=0, le=90)
