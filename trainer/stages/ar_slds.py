"""A model of white noise around the switching autoregressive HMM. It has nothing to learn."""

from collections.abc import Sequence

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage, includes
from rasr.trainer.stages.sar_hmm import SarHmm

MAX_ITERATIONS = 100
MAX_SHORTLIST = 10_000


class ArSlds(Stage):
    accepts = (Form.SCORES,)
    workstation_only = f"{SarHmm.workstation_only}; it also runs many Kalman filters for every sample"

    iterations: int = Field(default=1, ge=0, le=MAX_ITERATIONS)  # of EM on the gains and the noise under test
    shortlist: int = Field(default=4, ge=1, le=MAX_SHORTLIST)  # words that are inferred in full

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        return None if includes(earlier, "sar_hmm") else "it must follow sar_hmm"
