"""Plain spectral subtraction."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class Subtraction(Stage):
    accepts = (Form.SPECTRUM,)
    streams = True

    factor: float = Field(default=2, ge=0, le=10)  # times the noise is taken away
    floor: float = Field(default=0.05, ge=0, le=1)  # as a share of the noise
    pause_ratio: float = Field(default=2, ge=0, le=10)  # 0: no frame is a pause
