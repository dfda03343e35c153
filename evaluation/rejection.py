"""Misses against false accepts, at any threshold on the confidence."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Self

from tabulate import tabulate

from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.signals import resample
from rasr.corpus.spreadsheet import as_text, csv_bytes
from rasr.evaluation.runner import AnyModel, evaluate
from rasr.evaluation.scenarios import Scenario, mixing_rate
from rasr.evaluation.scores import Hypothesis, Score
from rasr.runtime import Model
from rasr.trainer.data.others import without_commands

REJECTION_FILE = "rejection.csv"
USUAL_THRESHOLDS = (0.1, 0.3, 0.7, 0.9)
CURVE_THRESHOLDS = (*(step / 100 for step in range(100)), 0.995, 0.999)
MISSED_SHARE = 0.05
TABLE_COLUMNS = ("model", "threshold", "right, but missed", "misheard, accepted", "others accepted", "")
CSV_COLUMNS = (
    *("model", "noise", "snr_db", "threshold"),
    *("missed", "right", "misheard_accepted", "misheard", "others_accepted", "others"),
)


class Count(NamedTuple):
    some: int
    total: int

    def __str__(self) -> str:
        return f"{self.some:,}/{self.total:,} ({self.some / self.total:.1%})" if self.total else "-"


@dataclass(frozen=True)
class TradeOff:
    """The confidences of the commands that were heard right, of the misheard ones, and of all that is no command."""

    right: Sequence[float]
    misheard: Sequence[float]
    others: Sequence[float]

    @classmethod
    def of(cls, commands: Iterable[Score], others: Iterable[Score]) -> Self:
        recognised = [pair for score in commands for pair in zip(score.results, score.by_utterance, strict=True)]
        return cls(
            [_confidence(result) for result, errors in recognised if not errors.errors],
            [_confidence(result) for result, errors in recognised if errors.errors],
            [_confidence(result) for score in others for result in score.results],
        )

    def at(self, threshold: float) -> tuple[Count, Count, Count]:
        """The right commands that are missed, the misheard ones that are accepted, and the others that are."""
        kept, misheard, others = (
            Count(sum(confidence >= threshold for confidence in each), len(each))
            for each in (self.right, self.misheard, self.others)
        )
        return Count(kept.total - kept.some, kept.total), misheard, others

    def threshold_missing(self, share: float) -> float:
        """The highest that misses at most this share of the right commands, of which there must be some."""
        return sorted(self.right)[math.floor(share * len(self.right))]


class Rejection(NamedTuple):
    """One model's scores in each scenario: on the commands, and on the others if there are any."""

    name: str
    threshold: float
    commands: list[Score]
    others: list[Score]


def read_others(path: Path, models: Mapping[str, AnyModel], *, skip_bad: bool) -> Corpus:
    """Under a grammar a model's own words may be no command, so those are kept."""
    words = [word for model in confident_models(models).values() if not model.grammars for word in model.words]
    return without_commands(read_corpus(path, skip_bad=skip_bad, need_text=False), words)


def measure_rejection(
    models: Mapping[str, AnyModel],
    scores: Sequence[Score],
    others: Corpus | None,
    padded: bool | None,
    seed: int,
    grammar: str | None = None,
) -> list[Rejection]:
    """`others` are played in the scenarios of the commands' `scores`."""
    confident, other_scores = confident_models(models), []
    if others and confident:
        scenarios = [score.scenario for score in scores if score.model == scores[0].model]
        scenarios = _at_rate(scenarios, mixing_rate(others))
        other_scores = evaluate(confident, others, scenarios, padded=padded, seed=seed, grammar=grammar)
    return [
        Rejection(name, model.threshold, *([s for s in each if s.model == name] for each in (scores, other_scores)))
        for name, model in confident.items()
    ]


def rejection_table(rejections: Sequence[Rejection], thresholds: Sequence[float]) -> str:
    """Over all the scenarios. A model's own threshold and the one that misses 5% are always there."""
    if not rejections:
        return "Workstation-only methods have no confidence, so they reject nothing."
    rows = []
    for name, own_threshold, commands, others in rejections:
        trade_off = TradeOff.of(commands, others)
        notes: dict[float, list[str]] = {threshold: [] for threshold in thresholds or USUAL_THRESHOLDS}
        notes.setdefault(own_threshold, []).append("the model's")
        if trade_off.right:
            notes.setdefault(trade_off.threshold_missing(MISSED_SHARE), []).append(f"misses up to {MISSED_SHARE:.0%}")
        rows += [[name, f"{at:g}", *map(str, trade_off.at(at)), ", ".join(notes[at])] for at in sorted(notes)]
    return tabulate(rows, TABLE_COLUMNS, colalign=("left", *["right"] * 4, "left"), disable_numparse=True)


def rejection_csv(rejections: Sequence[Rejection], thresholds: Sequence[float]) -> bytes:
    """The whole curve of each model in each scenario."""
    rows = []
    for name, _, commands, others in rejections:
        for number, score in enumerate(commands):
            trade_off = TradeOff.of([score], others[number : number + 1])
            run = as_text(name), as_text(score.scenario.name), score.scenario.snr_db
            rows += [(*run, at, *chain(*trade_off.at(at))) for at in sorted({*CURVE_THRESHOLDS, *thresholds})]
    return csv_bytes(CSV_COLUMNS, rows)


def confident_models(models: Mapping[str, AnyModel]) -> dict[str, Model]:
    return {name: model for name, model in models.items() if isinstance(model, Model)}


def _at_rate(scenarios: Sequence[Scenario], rate: int) -> list[Scenario]:
    @cache
    def resampled(noise: Noise) -> Noise:
        return Noise(noise.name, resample(noise.samples, noise.sample_rate, rate), rate)

    return [replace(scenario, noises=tuple(map(resampled, scenario.noises))) for scenario in scenarios]


def _confidence(result: Hypothesis) -> float:
    """No threshold accepts a hypothesis of no words."""
    return result.confidence if result.text else -math.inf
