"""Unsupervised spectral subtraction."""

from collections.abc import Sequence

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage


class Uss(Stage):
    accepts = (Form.SPECTRUM,)
    streams = True

    whiten: bool = True

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if earlier[-1].stage != "spectrum":
            return f"it needs noise with Rayleigh magnitudes, which {earlier[-1].stage} doesn't leave"
        return None
