"""A hidden conditional random field in place of the GMM-HMM."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.hcrf import train_field
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.gaussians import Gaussians


class Hcrf(Stage):
    """Its scores are those of Gaussians with free weights, so it runs as the stage `gaussians`."""

    accepts = (Form.SCORES,)

    epochs: int = Field(default=2, ge=1, le=100)
    rate: float = Field(default=0.03, ge=0, le=0.3)  # of the first step, in deviations
    margin: float = Field(default=0.5, ge=0, le=10)  # without one the HMM is sure of its examples, and learns nothing

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        scorer = earlier[-1]
        if not isinstance(scorer, Gaussians) or scorer.adaptation != "none":
            return "it must follow Gaussians with no adaptation"
        return None

    def fit(self, run: TrainingRun) -> None:
        assert run.builder.hmm is not None
        examples = run.examples(run.copies, run.builder.training_stages(before="gaussians"))
        rng, track = np.random.default_rng(run.seed), partial(run.track, doing="Training the HCRF")
        denominator, scale = run.word_graph(), run.search.acoustic_scale
        field = train_field(
            run.builder.hmm, denominator, scale, examples, self.epochs, self.rate, rng, track, self.margin
        )
        run.builder.hmm = field.as_hmm()
        run.builder.stages["gaussians"].arrays = mixture_arrays([run.builder.hmm.mixtures])
