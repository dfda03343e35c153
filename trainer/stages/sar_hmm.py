"""The switching autoregressive HMM, which `rasr.trainer.waveform` trains and scores."""

from collections.abc import Sequence

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage

MAX_ORDER = 32
MAX_STATES = 64
SEGMENT_MS_RANGE = (5, 50)


class SarHmm(Stage):
    accepts = (Form.SAMPLES,)
    gives = Form.SCORES
    workstation_only = (
        "it models the raw samples of one whole, isolated word, and the runtime decodes only frames of features"
    )

    order: int = Field(default=10, ge=1, le=MAX_ORDER)
    states: int = Field(default=10, ge=1, le=MAX_STATES)
    segment_ms: float = Field(default=10, ge=SEGMENT_MS_RANGE[0], le=SEGMENT_MS_RANGE[1])  # for which a state holds
    iterations: int = Field(default=15, ge=1, le=1000)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        return "it models the samples as they were recorded, so it must come first" if earlier else None
