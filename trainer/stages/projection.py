"""The discriminant projection of a wide window of frames."""

import numpy as np
from pydantic import Field
from scipy.fft import dct

from rasr.trainer.draft import Part
from rasr.trainer.hmm.baum_welch import Aligner
from rasr.trainer.hmm.lda import discriminant_projection, splice
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.job import Job
from rasr.trainer.parallel import map_items
from rasr.trainer.stages.base import Stage
from rasr.trainer.stages.gaussians import Gaussians

TAKES_PER_WORD = 600
GUIDE_GAUSSIANS = 4
SILENCE_SHARE = 0.1  # of its frames, or silence would outweigh the words
RIDGE = 1e-4


class Projection(Stage):
    """LDA on the states of a small model with deltas. `terms` cosines stand for each value's course in the window."""

    context: int = Field(default=10, ge=0, le=16)
    terms: int = Field(default=9, ge=1, le=33)
    width: int = Field(default=40, ge=1, le=128)
    step: int = Field(default=2, ge=1, le=4)

    def fit(self, job: Job) -> None:
        takes = job.takes[: TAKES_PER_WORD * len(job.recordings.words)]
        inputs = job.hear(takes, lambda _, utterance: np.array(utterance.features))
        job.paths = [path[:: self.step] for path in self._align(job, len(takes))]

        cosines = dct(np.eye(2 * self.context + 1, dtype=np.float32), norm="ortho")[:, : self.terms]
        smooth = np.kron(np.eye(len(inputs[0]), dtype=np.float32), cosines)
        states = np.concatenate(job.paths)
        kept = (states >= SILENCE.stop) | (
            np.random.default_rng(job.seed).random(len(states)) < SILENCE_SHARE
        )
        vectors = np.vstack([splice(features, self.context, self.step) @ smooth for features in inputs])[kept]
        weights = smooth @ discriminant_projection(vectors, states[kept], self.width)

        variances, axes = np.linalg.eigh(np.cov(vectors, rowvar=False))
        job.directions = smooth @ (axes / np.sqrt(variances + RIDGE)) @ axes.T
        job.draft.add_stage(
            self.stage, Part(self.model_dump(include={"context", "step"}), {"weights": weights[None]})
        )

    def _align(self, job: Job, count: int) -> list[np.ndarray]:
        """The likeliest state in each frame of the first `count` takes."""
        job.draft.add_stage("deltas", Part({}), name="guide")
        examples = job.examples(job.takes[:count])
        del job.draft.stages["guide"]
        guide = Gaussians(stage="guide", gaussians=GUIDE_GAUSSIANS).train(job, examples, "Aligning")

        def new_worker():  # type: ignore[no-untyped-def]
            align = Aligner(guide)
            return lambda example: align(example)[1].argmax(axis=1)

        return list(map_items(new_worker, examples))
