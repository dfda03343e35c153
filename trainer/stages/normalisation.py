"""What the stages that normalise cepstra share."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from rasr.runtime.methods import native
from rasr.runtime.methods.native import Utterance
from rasr.trainer.data.mixer import Mixing
from rasr.trainer.data.noisy_copies import NoisyCopy
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.tensors import Arrays, Features, Floats

MOST_COPIES = 2000


class Normaliser(Stage):
    """Over the whole utterance or, if `running`, over a window on the stream that starts from the training set."""

    accepts = (Form.CEPSTRA, Form.VECTORS)
    most_background: ClassVar[float] = native.Normaliser.MOST_BACKGROUND

    running: bool = False
    window_seconds: float = Field(default=2, ge=0.1, le=600)  # the time constant of the running form

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if other := next((stage for stage in earlier if isinstance(stage, Normaliser)), None):
            return f"{other.stage} has already normalised the features"
        vectors_by_deltas = all(stage.stage == "deltas" for stage in earlier if stage.gives is Form.VECTORS)
        if not vectors_by_deltas or not any(stage.gives is Form.CEPSTRA for stage in earlier):
            return "it tells speech from background by c0, so it takes cepstra, with or without their deltas"
        if not self.running and self.window_seconds != Normaliser.model_fields["window_seconds"].default:
            return "window_seconds is for the running form; set running = true"
        return None

    def fit(self, run: TrainingRun) -> None:
        arrays: Arrays = {}
        if self.running:
            frames, weights = zip(*run.process(run.copies[:MOST_COPIES], self._weighted_frames), strict=True)
            arrays = self.starting_point(np.hstack(frames, dtype=float), np.hstack(weights, dtype=float))
        run.builder.add_stage(self.stage, Part(self.model_dump(), arrays))

    def starting_point(self, frames: Floats, weights: Floats) -> Arrays:
        """What a stream assumes before it has heard anything. `frames` is (width, count)."""
        mean = np.average(frames, axis=1, weights=weights)
        return {"mean": mean, "variance": np.average((frames - mean[:, None]) ** 2, axis=1, weights=weights)}

    def _weighted_frames(self, _: NoisyCopy, utterance: Utterance) -> tuple[Features, Features]:
        weights = np.empty(utterance.count, np.float32)
        native.frame_weights(utterance, weights.data, self.most_background)
        return np.array(utterance.features), weights
