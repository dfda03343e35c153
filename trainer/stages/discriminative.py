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
from rasr.trainer.hmm.mmi import Contest
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import Job
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.gaussians import Gaussians

WHITENING_TAKES = 1000


class Discriminative(Stage, Schedule):
    """In a bank it also trains a square transform of the features for each set.

    That adapts all of a set's Gaussians at once, at a small part of the size of copying them.
    """

    takes = (Form.SCORES,)

    boost: float = Field(default=0.2, ge=0, le=10)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        projection, scorer = earlier[-2:]
        if projection.stage != "projection" or not isinstance(scorer, Gaussians) or scorer.adaptation != "none":
            return "it must follow a projection and then Gaussians with no adaptation"
        return None

    def fit(self, job: Job) -> None:
        assert job.hmm is not None
        draft, projection = job.draft, job.draft.stages["projection"]
        context, terms, step = (projection.settings[key] for key in ("context", "terms", "step"))
        examples = job.examples(job.takes, draft.training_stages(before="projection"), step)
        splicer = partial(splice, context=context, step=step)
        courses = smooth_courses(len(examples[0].features), context, terms)
        sample = np.vstack([splicer(example.features) @ courses for example in examples[:WHITENING_TAKES]])
        weights = projection.arrays["weights"][0].astype(np.float32)
        identities = np.tile(np.eye(weights.shape[1], dtype=np.float32), (draft.description["sets"], 1, 1))

        trained = ascend(
            Parameters(job.hmm.mixtures, weights, identities),
            courses @ whitener(sample),
            Contest(job.hmm, job.word_graph(), job.search.acoustic_scale, self.boost),
            splicer,
            examples,
            self,
            np.random.default_rng(job.seed),
            partial(job.track, doing="Training discriminatively"),
        )
        job.hmm = replace(job.hmm, mixtures=trained.mixtures)
        projection.arrays = {"weights": trained.projection[None]}
        del draft.stages["gaussians"]
        draft.add_stage("projection", Part({"context": 0, "step": 1}, {"weights": trained.transforms}), "transform")
        draft.add_stage("gaussians", Part({}, mixture_arrays([trained.mixtures])))
