"""Sub-band subtraction of the spectrum of one long Fourier transform."""

from collections.abc import Sequence

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Stage
from rasr.trainer.stages.subband_lta import SubbandLta


class SubbandFourier(SubbandLta):
    streams = True

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if [stage.stage for stage in earlier[-2:]] != ["spectrum", "mel"]:
            return "its estimate comes from the samples, so it must come straight after spectrum and mel"
        return None
