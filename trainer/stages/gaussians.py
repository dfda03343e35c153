"""The GMM-HMMs, and the bank's sets of them."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.adaptation import adapt
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.pipeline.word_models import train_hmm
from rasr.trainer.stages.base import FEATURES, Form, Stage, includes


class Gaussians(Stage):
    """One shared model. With `adaptation = "map"`, each of the bank's sets gets its own Gaussians from it."""

    accepts = FEATURES
    gives = Form.SCORES

    gaussians: int = Field(default=8, ge=1, le=128)
    adaptation: Literal["none", "map"] = "none"

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if self.adaptation == "map" and not includes(earlier, "selection"):
            return "adapted sets need a selection stage to choose among them"
        return None

    def fit(self, run: TrainingRun) -> None:
        examples = run.examples(run.copies)
        run.builder.hmm = hmm = train_hmm(run, examples, self.gaussians)
        sets = [hmm.mixtures]
        if self.adaptation == "map":
            sets = [adapt(hmm, part) for part in run.track(run.by_set(examples), "Adapting the sets")]
        run.builder.add_stage(self.stage, Part({}, mixture_arrays(sets)))
