"""Ranking the systems, and choosing the one to ship."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import PurePath

from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.evaluation.meaning import MeaningErrors, pooled_meaning
from rasr.evaluation.scenarios import Playback, Scenario
from rasr.evaluation.scores import Score
from rasr.evaluation.significance import SIGNIFICANCE_LEVEL, paired_p_value
from rasr.evaluation.streams import StreamScore
from rasr.evaluation.systems import System, measure_cpu

TOO_LARGE = "too large"


@dataclass(frozen=True)
class Limits:
    size: int | None = None  # of the compiled model, in bytes
    cpu: float | None = None  # CPU seconds for a second of audio

    def objection(self, size: int, cpu: float, *, workstation_only: bool) -> str:
        """Why such a model can't be shipped, or nothing."""
        if workstation_only:
            return "workstation only"
        faults = {TOO_LARGE: self.size and size > self.size, "too slow": self.cpu and cpu > self.cpu}
        return " and ".join(fault for fault, found in faults.items() if found)


@dataclass(frozen=True, eq=False)
class Entry:
    """How one system did. `label` is its name without the folders that all the names share."""

    system: System
    label: str
    scores: Sequence[Score]
    size: int
    cpu: float
    objection: str = ""

    @property
    def ranked_scores(self) -> Sequence[Score]:
        """Those of every noise and SNR. Clean speech counts only if nothing else was played."""
        return [score for score in self.scores if score.scenario.noises] or self.scores

    @cached_property
    def mean(self) -> ErrorRate:
        return pooled(self.ranked_scores)

    @cached_property
    def meaning(self) -> MeaningErrors:
        return pooled_meaning(score.meaning for score in self.ranked_scores)

    @property
    def clean(self) -> Score | None:
        return next((score for score in self.scores if not score.scenario.noises), None)


@dataclass(frozen=True)
class Background:
    """What the report can't see for itself."""

    facts: Sequence[tuple[str, str]] = ()
    caveats: Sequence[str] = ()
    true_conditions: Mapping[str, str] = field(default_factory=dict)  # by the name of a test noise
    compile_arguments: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by name; by default that is the path
    shrinking_was_tried: bool = False
    streams: Sequence[StreamScore] = ()


@dataclass(frozen=True)
class Comparison:
    ranking: Sequence[Entry]  # the fewest errors first
    scores: Sequence[Score]  # all of theirs, in the order of scoring
    playback: Playback
    limits: Limits
    background: Background

    @cached_property
    def measure(self) -> str:
        """What the ranking counts."""
        return "word errors" if self.playback.corpus.transcribed else "sentence errors"

    @property
    def scenarios(self) -> list[Scenario]:
        return [score.scenario for score in self.ranking[0].scores]

    @property
    def eligible(self) -> list[Entry]:
        return [entry for entry in self.ranking if not entry.objection]

    @property
    def recommended(self) -> Entry | None:
        return next(iter(self.eligible), None)

    @property
    def compile_command(self) -> str | None:
        """For the recommended one."""
        if not self.recommended:
            return None
        name = self.recommended.system.name
        return f"rasr-compile {shlex.join(self.background.compile_arguments.get(name, [name]))} --target arm64 -o out"

    @property
    def leader(self) -> Entry:
        """The one that the others are tested against."""
        return self.recommended or self.ranking[0]

    @cached_property
    def p_values(self) -> dict[Entry, float]:
        return {each: paired_p_value(self.leader.mean, each.mean) for each in self.ranking if each is not self.leader}

    @property
    def level_competitors(self) -> list[Entry]:
        """Those within the limits that the recommended one does not beat significantly.

        To say that it beats them all, every test must pass. That makes a false claim no likelier than with one
        test, so the level needs no correction for their number.
        """
        return [each for each in self.eligible[1:] if self.p_values[each] >= SIGNIFICANCE_LEVEL]


def compare(
    systems: Sequence[System], scores: Sequence[Score], playback: Playback, limits: Limits, background: Background
) -> Comparison:
    """Time the systems and rank them. Among equals the smaller comes first, and then the one listed first."""
    own_scores = [[score for score in scores if score.model == system.name] for system in systems]
    cpus = measure_cpu(systems, playback, [score.scenario for score in own_scores[0]])
    labels = _labels([system.name for system in systems])
    ranking = []
    for system, label, own, cpu in zip(systems, labels, own_scores, cpus, strict=True):
        size = len(system.packed)
        ranking.append(
            Entry(system, label, own, size, cpu, limits.objection(size, cpu, workstation_only=system.workstation_only))
        )
    ranking.sort(key=lambda entry: (entry.mean.errors, entry.size))
    return Comparison(ranking, scores, playback, limits, background)


def _labels(names: Sequence[str]) -> list[str]:
    paths = [PurePath(name) for name in names]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    labels = [str(PurePath(*path.parts[shared:])) for path in paths]
    return labels if len(set(labels)) == len(labels) else list(names)
