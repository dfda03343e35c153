"""Sub-band subtraction of the long-term average."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class SubbandLta(Stage):
    takes = (Form.MEL,)

    factor: float = Field(default=0.5, ge=0, le=10)  # times the estimate is taken away
    floor: float = Field(default=0.1, ge=0, le=1)  # as a share of the noisy power
