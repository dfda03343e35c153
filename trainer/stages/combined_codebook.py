"""An LDA codebook with a copy from before the projection, by which the runtime combines it with the noise."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.lda import splice
from rasr.trainer.pipeline.builder import ModelBuilder, Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.stages.cms import Cms
from rasr.trainer.stages.codebooks import aligned_frames, stream_arrays, train_codebook
from rasr.trainer.stages.projection import Projection
from rasr.trainer.work import picked

MAX_CONTEXT = 7  # the runtime combines a codeword's frames as one block
OPTIONAL_STAGES = ("cms", "normalised_energy")


class CombinedCodebook(Stage):
    """It also puts the runtime's `online_noise` at the last place where the features are plain cepstra."""

    accepts = (Form.VECTORS,)
    gives = Form.SCORES

    codewords: int = Field(default=128, ge=2, le=4096)
    memory_seconds: float = Field(default=2, ge=0, le=600)  # of noise, after which older noise has faded by 1/e

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        names = [stage.stage for stage in earlier if not stage.streams]
        expected = ["levels", "cepstra", *(name for name in OPTIONAL_STAGES if name in names), "projection"]
        if names != expected:
            return "it must follow levels, cepstra, cms and normalised_energy if wanted, and a projection, and no more"
        if any(isinstance(stage, Cms) and not stage.running for stage in earlier):
            return "a mean over one utterance hides the speech's level; set running = true in cms"
        if any(isinstance(stage, Projection) and stage.context > MAX_CONTEXT for stage in earlier):
            return f"it can't combine a projection's context of more than {MAX_CONTEXT} frames"
        return "it adds the noise to clean speech; set noisy = false in [mixing]" if mixing.noisy else None

    def fit(self, run: TrainingRun) -> None:
        builder = run.builder
        vectors, states, numbers = aligned_frames(run)
        mixtures = train_codebook(run, vectors, states, self.codewords)

        normalised = "normalised_energy" in builder.stages
        after_cepstra = "normalised_energy" if normalised else "projection"
        context, step = (builder.stages["projection"].settings[key] for key in ("context", "step"))
        spliced = run.process(
            picked(run.copies, numbers.astype(np.intp)),
            lambda _, utterance: splice(np.array(utterance.features), context, step),
            builder.training_stages(before=after_cepstra),
        )
        counts = mixtures.count(vectors, states, np.ascontiguousarray(np.vstack([*spliced])))

        settings = {"streams": 1, "taps": 2 * context + 1, "first_moved": int(normalised)}
        arrays = {
            **stream_arrays(0, range(vectors.shape[1]), mixtures),
            "spliced.means": (counts.sums / counts.sizes)[None],
        }
        _insert(builder, "online_noise", Part({"memory_seconds": self.memory_seconds}), before=after_cepstra)
        builder.add_stage(self.stage, Part(settings, arrays))


def _insert(builder: ModelBuilder, stage: str, part: Part, before: str) -> None:
    names = list(builder.stages)
    builder.add_stage(stage, part)
    for name in names[names.index(before) :]:
        builder.stages[name] = builder.stages.pop(name)
