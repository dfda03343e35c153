"""What knowing the car's speed is worth, and what a wrong one costs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from tabulate import tabulate

from rasr.corpus.manifest import Corpus
from rasr.corpus.word_errors import pooled
from rasr.evaluation.runner import AnyModel, evaluate
from rasr.evaluation.scenarios import SpeedHint
from rasr.evaluation.scores import Score


def speed_table(
    models: Mapping[str, AnyModel],
    corpus: Corpus,
    scores: Sequence[Score],
    *,
    padded: bool,
    seed: int,
    grammar: str | None,
) -> str:
    """`scores` are with the right speed. The same mixtures are played again with none, and with a wrong one."""
    by_hint = {SpeedHint.RIGHT: scores}
    for hint in (SpeedHint.NONE, SpeedHint.WRONG):
        scenarios = [replace(each.scenario, speed_hint=hint) for each in scores if each.model == scores[0].model]
        by_hint[hint] = evaluate(models, corpus, scenarios, padded=padded, seed=seed, grammar=grammar)
    rows = [
        [name, *(100 * pooled([each for each in by_hint[hint] if each.model == name]).rate for hint in SpeedHint)]
        for name in models
    ]
    return tabulate(rows, ["error % with", *(hint.value for hint in SpeedHint)], floatfmt=".1f")
