"""The power spectrum of each frame."""

from pydantic import Field

from rasr.trainer.stages.base import Form, Stage


class Spectrum(Stage):
    accepts = (Form.SAMPLES,)
    gives = Form.SPECTRUM
    streams = True

    frame_ms: float = Field(default=25, ge=10, le=64)
    hop_ms: float = Field(default=10, ge=5, le=10)
    pre_emphasis: float = Field(default=1, ge=0, le=1)  # at 1 it also removes any DC offset
