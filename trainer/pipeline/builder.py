"""A bank under construction, whose stages so far can already be run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rasr.runtime.model.container import Contents
from rasr.trainer.hmm.baum_welch import Hmm, StatePath
from rasr.trainer.tensors import Arrays, named_tensors


@dataclass
class Part:
    """A stage or a section of the bank, as the runtime reads it."""

    settings: dict[str, Any]
    arrays: Arrays = field(default_factory=dict)
    shapes_training: bool = True  # whether the stages after it are fitted to its output


@dataclass
class ModelBuilder:
    """`stages` and `sections` are keyed by the prefix of their tensors' names."""

    description: dict[str, Any]
    stages: dict[str, Part] = field(default_factory=dict)
    sections: dict[str, Part] = field(default_factory=dict)
    hmm: Hmm | None = None  # once a scorer has been fitted
    paths: Sequence[StatePath] = ()  # the states of the first noisy copies, frame by frame, if a stage aligned them
    others_step: int = 1  # between the recordings to reject that no stage was trained on, from the first

    def add_stage(self, stage: str, part: Part, name: str | None = None) -> None:
        part.settings = {"stage": stage, "name": name or stage, **part.settings}
        self.stages[name or stage] = part

    def training_stages(self, before: str | None = None) -> list[str]:
        """The stages that make the features for fitting the stage `before`, or else the next one."""
        names = list(self.stages)
        return [name for name in names[: names.index(before) if before else None] if self.stages[name].shapes_training]

    def contents(self, stages: Iterable[str] | None = None) -> Contents:
        """The bank so far, or that with only these stages."""
        chosen = self.stages if stages is None else {name: self.stages[name] for name in stages}
        description = {
            **self.description,
            **{name: part.settings for name, part in self.sections.items()},
            "stages": [part.settings for part in chosen.values()],
        }
        tensors: dict[str, memoryview] = {}
        for name, part in (*chosen.items(), *self.sections.items()):
            tensors |= named_tensors(name, part.arrays)
        return Contents("training", description, tensors)
