"""The discriminant projection of a wide window of frames."""

import numpy as np
from pydantic import Field

from rasr.trainer.hmm.lda import discriminant_projection, smooth_courses, splice
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.pipeline.word_models import likeliest_paths, train_guide
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.tensors import Features
from rasr.trainer.work import keep_items

COPIES_PER_WORD = 600
SILENCE_SHARE = 0.1  # of its frames, or silence would outweigh the words


class Projection(Stage):
    """LDA on HMM states, of `context` frames on each side. It gives every `step`-th frame.

    Each value's course through the window is first reduced to `terms` cosines, which leaves less to estimate.
    """

    accepts = (Form.LOG_MEL, Form.CEPSTRA)
    gives = Form.VECTORS

    context: int = Field(default=10, ge=0, le=16)
    terms: int = Field(default=9, ge=1, le=33)
    width: int = Field(default=40, ge=1, le=128)
    step: int = Field(default=2, ge=1, le=4)

    def fit(self, run: TrainingRun) -> None:
        copies = run.sample()[: COPIES_PER_WORD * len(run.recordings.words)]
        run.builder.paths = paths = [path[:: self.step] for path in likeliest_paths(*train_guide(run, copies))]
        inputs = run.process(copies, lambda _, utterance: np.array(utterance.features))
        courses, rng = smooth_courses(len(inputs[0]), self.context, self.terms), np.random.default_rng(run.seed)
        kept = [(path >= SILENCE.stop) | (rng.random(len(path)) < SILENCE_SHARE) for path in paths]

        def vectors_of(number: int) -> Features:
            return np.asarray(splice(inputs[number], self.context, self.step)[kept[number]] @ courses)

        vectors = np.vstack(list(keep_items("spliced", lambda: vectors_of, range(len(copies)))))
        weights = courses @ discriminant_projection(vectors, np.concatenate(paths)[np.concatenate(kept)], self.width)
        run.builder.add_stage(self.stage, Part(self.model_dump(exclude={"width"}), {"weights": weights[None]}))
