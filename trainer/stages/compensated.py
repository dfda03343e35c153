"""What the scorers that adapt a clean model to the noise have in common."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.baum_welch import Example
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.pipeline.word_models import train_hmm
from rasr.trainer.stages.base import Form, Stage, includes
from rasr.trainer.tensors import Arrays


class CompensatedScorer(Stage):
    """Plain GMM-HMMs of clean speech. A stream's earlier noise fades by 1/e in `memory_frames` quiet frames."""

    accepts = (Form.CEPSTRA, Form.VECTORS)
    gives = Form.SCORES
    # The stages after `levels` through which the runtime can trace a Gaussian back to mel power.
    traceable: ClassVar[tuple[str, ...]] = ("cepstra", "deltas")

    gaussians: int = Field(default=8, ge=1, le=128)
    memory_frames: float = Field(default=50, ge=0, le=100_000)

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if mixing.noisy:
            return "it adds the noise to a model of clean speech, so [mixing] needs noisy = false"
        if not (includes(earlier, "levels") and includes(earlier, "cepstra")):
            return "it adds the noise in mel power, so it needs the stages levels and cepstra before it"
        names = [stage.stage for stage in earlier]
        for name in names[names.index("levels") + 1 :]:
            if name not in self.traceable:
                return f"after {name}, it can't tell what the noise does to the features"
        return None

    def fit(self, run: TrainingRun) -> None:
        examples = run.examples(run.copies)
        run.builder.hmm = train_hmm(run, examples, self.gaussians)
        settings = self.model_dump(exclude={"gaussians"})
        settings["cepstra"] = run.builder.stages["cepstra"].settings["count"]
        arrays = {**mixture_arrays([run.builder.hmm.mixtures]), **self._more_arrays(examples)}
        run.builder.add_stage(self.stage, Part(settings, arrays))

    def _more_arrays(self, examples: Sequence[Example]) -> Arrays:
        return {}
