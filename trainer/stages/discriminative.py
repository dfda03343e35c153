"""Boosted MMI training of a projection and its Gaussians."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.ascent import Parameters, Schedule, ascend
from rasr.trainer.hmm.lda import smooth_courses, splice, whitener
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.hmm.mmi import BoostedMmi
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.gaussians import Gaussians

WHITENING_COPIES = 1000


class Discriminative(Stage, Schedule):
    accepts = (Form.SCORES,)

    boost: float = Field(default=0.2, ge=0, le=10)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        projection, scorer = earlier[-2:]
        if projection.stage != "projection" or not isinstance(scorer, Gaussians) or scorer.adaptation != "none":
            return "it must follow a projection and then Gaussians with no adaptation"
        return None

    def fit(self, run: TrainingRun) -> None:
        assert run.builder.hmm is not None
        builder, projection = run.builder, run.builder.stages["projection"]
        context, terms, step = (projection.settings[key] for key in ("context", "terms", "step"))
        examples = run.examples(run.copies, builder.training_stages(before="projection"), step)
        splicer = partial(splice, context=context, step=step)
        courses = smooth_courses(len(examples[0].features), context, terms)
        sample = np.vstack([splicer(example.features) @ courses for example in examples[:WHITENING_COPIES]])
        weights = projection.arrays["weights"][0].astype(np.float32)

        trained = ascend(
            Parameters(run.builder.hmm.mixtures, weights),
            courses @ whitener(sample),
            BoostedMmi(run.builder.hmm, run.word_graph(), run.search.acoustic_scale, self.boost),
            splicer,
            examples,
            self,
            np.random.default_rng(run.seed),
            partial(run.track, doing="Training discriminatively"),
        )
        run.builder.hmm = replace(run.builder.hmm, mixtures=trained.mixtures)
        projection.arrays = {"weights": trained.projection[None]}
        builder.stages["gaussians"].arrays = mixture_arrays([trained.mixtures])
