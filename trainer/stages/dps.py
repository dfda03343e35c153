"""The differential power spectrum."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class Dps(Stage):
    accepts = (Form.SPECTRUM,)
    streams = True

    lag: int = Field(default=1, ge=1, le=2)  # in bins: 1 is DPS1, and 2 is DPS2
