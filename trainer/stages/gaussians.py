"""The GMM-HMMs, and the bank's sets of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from rasr.trainer.draft import Part
from rasr.trainer.hmm import baum_welch
from rasr.trainer.hmm.adaptation import adapt
from rasr.trainer.hmm.baum_welch import Example, Hmm
from rasr.trainer.hmm.discriminative import Discriminative, Parameters, train_discriminatively
from rasr.trainer.hmm.growth import grow
from rasr.trainer.hmm.lda import splice
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.hmm.mmi import Contest
from rasr.trainer.job import Job
from rasr.trainer.stages.base import Stage

FLAT_START_SNR_DB = 12  # the first alignment uses only takes at least this clean
FLAT_START_PASSES = 3


class Gaussians(Stage):
    """One shared model, which may then be adapted to each set.

    `map` gives each set its own Gaussians. `discriminative` needs a projection before it; it trains that too and,
    in a bank, a transform of the features for each set, which adapts all the Gaussians at a small cost in size.
    """

    gaussians: int = Field(default=8, ge=1, le=128)
    adaptation: Literal["none", "map"] = "none"
    discriminative: Discriminative | None = None

    def fit(self, job: Job) -> None:
        examples = job.examples(job.takes)
        job.hmm = hmm = self.train(job, examples, "Training the HMMs")
        sets = [hmm.mixtures]
        if self.adaptation == "map":
            sets = [adapt(hmm, part) for part in job.track(job.by_set(examples), "Adapting the sets")]
        if self.discriminative:
            frame_ranges = [example.speech for example in examples]
            del examples
            sets = [_sharpen(job, hmm, frame_ranges, self.discriminative)]
        job.draft.add_stage(self.stage, Part({}, mixture_arrays(sets)))

    def train(self, job: Job, examples: Sequence[Example], doing: str) -> Hmm:
        """The shared model. `examples` are the first takes', in order."""
        topology = job.topology
        hmm = baum_welch.flat_hmm(topology, examples)
        if job.paths:
            first = examples[: len(job.paths)]
            statistics = baum_welch.gather(
                hmm, first, lambda i: baum_welch.path_alignment(topology, job.paths[i])
            )
            hmm = baum_welch.reestimate(hmm, statistics)
        else:
            first = [
                each
                for each, take in zip(examples, job.takes, strict=False)
                if take.label.snr_db > FLAT_START_SNR_DB
            ]
            statistics = baum_welch.gather(
                hmm, first, lambda i: baum_welch.even_alignment(topology, first[i])
            )
            hmm = baum_welch.reestimate(hmm, statistics)
            for _ in range(FLAT_START_PASSES):
                hmm = baum_welch.reestimate(hmm, baum_welch.gather(hmm, first))
        return grow(hmm, examples, self.gaussians, partial(job.track, doing=doing))


def _sharpen(job: Job, hmm: Hmm, frame_ranges: Sequence[range], settings: Discriminative) -> MixtureSet:
    """Train discriminatively, and put the new projection and the sets' transforms in the draft."""
    projection = job.draft.stages["projection"]
    inputs = job.examples(job.takes, job.draft.training_stages(before="projection"))
    examples = [replace(each, speech=speech) for each, speech in zip(inputs, frame_ranges, strict=True)]
    weights = projection.arrays["weights"][0].astype(np.float32)
    identities = np.tile(np.eye(weights.shape[1], dtype=np.float32), (job.draft.description["sets"], 1, 1))
    trained = train_discriminatively(
        Parameters(hmm.mixtures, weights, identities),
        job.directions,
        Contest(hmm, job.word_graph(), job.search.acoustic_scale, settings.boost),
        partial(splice, context=projection.settings["context"], step=projection.settings["step"]),
        examples,
        settings,
        np.random.default_rng(job.seed),
        partial(job.track, doing="Training discriminatively"),
    )
    projection.arrays = {"weights": trained.projection[None]}
    job.draft.add_stage(
        "projection", Part({"context": 0, "step": 1}, {"weights": trained.transforms}), "transform"
    )
    return trained.mixtures
