"""A bank or a model that takes part in a comparison, and what it would cost in the car."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from rasr.compiler.shrinking.budget import fit
from rasr.evaluation.runner import AnyModel, new_transcriber, playback_for
from rasr.evaluation.scenarios import Playback, Scenario
from rasr.runtime.errors import RasrError
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.recognizer import model_of
from rasr.trainer.waveform import WaveformModel

TIMED_CLIPS = 24
TIMED_WORKSTATION_CLIPS = 2  # they are far slower, and their figure decides nothing
TIMING_PASSES = 2


@dataclass(frozen=True, eq=False)
class System:
    """`grammar` is the one that it listens with; None is its default."""

    name: str
    contents: Contents
    model: AnyModel
    grammar: str | None = None

    @classmethod
    def open(cls, name: str, path: Path, grammar: str | None = None) -> Self:
        return cls.of(name, container.read(path), grammar)

    @classmethod
    def of(cls, name: str, contents: Contents, grammar: str | None = None) -> Self:
        if "desk" not in contents.description:
            return cls(name, contents, model_of(contents), grammar)
        if grammar is not None:
            raise RasrError(f"{contents.source}: is a workstation-only method, which has no grammars")
        return cls(name, contents, WaveformModel(contents))

    @property
    def workstation_only(self) -> bool:
        """Whether it can run only on a workstation."""
        return isinstance(self.model, WaveformModel)

    @property
    def staged(self) -> bool:
        """Whether it is a pipeline of stages, which the report can look into. A streaming network is not."""
        return not self.workstation_only and "stages" in self.contents.description

    @property
    def tags(self) -> tuple[str, ...]:
        """A RasrError if it lacks its grammar."""
        return () if isinstance(self.model, WaveformModel) else self.model.tags(self.grammar)

    @property
    def max_seconds(self) -> float:
        """Of one utterance."""
        return math.inf if self.workstation_only else float(self.contents.description["max_seconds"])

    @cached_property
    def packed(self) -> bytes:
        """The model file that rasr-compile makes of it. A workstation-only method has none, and gives its bank."""
        return container.pack(fit(self.contents)[0] if self.staged else self.contents)

    def compiled(self) -> Self:
        return self.of(self.name, container.unpack(memoryview(self.packed), self.contents.source), self.grammar)


def measure_cpu(systems: Sequence[System], playback: Playback, scenarios: Sequence[Scenario]) -> list[float]:
    """Each compiled model's CPU seconds for a second of audio, on one thread of this machine.

    The clips are spread over the corpus and the scenarios. The models take turns and each clip counts with its
    quickest pass, so that other work on the machine weighs on all alike, and little.
    """
    models = [system.compiled().model for system in systems]
    transcribers = [
        new_transcriber(model, playback.sample_rate, each.grammar) for model, each in zip(models, systems, strict=True)
    ]
    cpu_seconds, audio_seconds = [0.0] * len(models), [0.0] * len(models)
    for clip in range(TIMED_CLIPS):
        index, scenario = (clip * len(playback.corpus.utterances) // TIMED_CLIPS, scenarios[clip % len(scenarios)])
        for number, (model, recognise) in enumerate(zip(models, transcribers, strict=True)):
            if systems[number].workstation_only and clip >= TIMED_WORKSTATION_CLIPS:
                continue
            (samples,) = playback_for(model, playback).versions(index, [scenario])
            quickest = math.inf
            for _ in range(TIMING_PASSES):
                started = time.thread_time()
                recognise(samples)
                quickest = min(quickest, time.thread_time() - started)
            cpu_seconds[number] += quickest
            audio_seconds[number] += len(samples) / playback.sample_rate
    return [spent / played for spent, played in zip(cpu_seconds, audio_seconds, strict=True)]
