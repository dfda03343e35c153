"""A method as data, and the check that its stages make sense together."""

from typing import Self

from pydantic import SerializeAsAny, model_validator

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.pipeline.run import Search
from rasr.trainer.settings import Settings
from rasr.trainer.stages.base import Form, Stage, includes


class Recipe(Settings):
    name: str
    summary: str = ""
    mixing: Mixing = Mixing()
    search: Search = Search()
    stages: tuple[SerializeAsAny[Stage], ...]

    @property
    def workstation_only(self) -> bool:
        """Whether the method only trains and scores on the workstation, through `rasr.trainer.waveform`."""
        return any(stage.workstation_only for stage in self.stages)

    @property
    def lack(self) -> str | None:
        """Why it can't be trained with what is installed, if it can't."""
        return next((f"{self.name}: {lack}" for stage in self.stages if (lack := stage.lack())), None)

    @model_validator(mode="after")
    def _stages_fit_together(self) -> Self:
        form = Form.SAMPLES
        for number, stage in enumerate(self.stages):
            if reason := self._objection(stage, self.stages[:number], form):
                raise ValueError(f"stage {number + 1}, {stage.stage}: {reason}")
            form = stage.gives or form
        if form is not Form.SCORES:
            raise ValueError(f"the stages end in {form.value}; they need a scorer, such as gaussians")
        if self.workstation_only and (self.mixing, self.search) != (Mixing(), Search()):
            raise ValueError("a waveform model trains on the recordings as they are, and takes no [mixing] or [search]")
        return self

    def _objection(self, stage: Stage, earlier: tuple[Stage, ...], form: Form) -> str | None:
        if includes(earlier, stage.stage):
            return "it is listed twice"
        if form not in stage.accepts:
            return f"it takes {' or '.join(each.value for each in stage.accepts)}, but is given {form.value}"
        if earlier and earlier[-1].workstation_only and not stage.workstation_only:
            return f"it runs in the car, so it can't follow {earlier[-1].stage}, which does not"
        if stage.streams and earlier and not earlier[-1].streams:
            return f"it works as the audio arrives, so it can't follow {earlier[-1].stage}, which waits for the end"
        return stage.objection(earlier, self.mixing)
