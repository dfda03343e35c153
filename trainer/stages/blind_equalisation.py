"""The advanced front end's removal of the channel."""

from collections.abc import Sequence

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.stages.base import Form, Stage


class BlindEqualisation(Stage):
    accepts = (Form.CEPSTRA,)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if earlier[-1].stage != "cepstra":
            return f"it needs mel cepstra as the cepstra stage gives them, not as {earlier[-1].stage} does"
        return None
