"""The noise, the SNR, and log power relative to the floor of unsupervised spectral subtraction."""

from collections.abc import Sequence

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Stage, includes
from rasr.trainer.stages.levels import Levels


class UssLevels(Levels):
    floor_db: float = Field(default=90, ge=0, le=90)  # out of the way: uss has set a floor

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        return None if includes(earlier, "uss") else "without a uss stage before it, the input's gain would matter"
