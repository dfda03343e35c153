"""Clean GMM-HMMs for parallel model combination."""

from collections.abc import Sequence

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Stage
from rasr.trainer.stages.cms import Cms
from rasr.trainer.stages.compensated import CompensatedScorer


class Pmc(CompensatedScorer):
    """Without `variances`, only the means are combined with the noise."""

    traceable = (*CompensatedScorer.traceable, "cms")

    variances: bool = True

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if any(isinstance(stage, Cms) and not stage.running for stage in earlier):
            return "the noise that it carries needs a mean that moves slowly, so cms needs running = true"
        return super().objection(earlier, mixing)

    def fit(self, run: TrainingRun) -> None:
        super().fit(run)
        if cms := run.builder.stages.get("cms"):
            run.builder.stages[self.stage].settings["training_level"] = float(cms.arrays["mean"][0])
