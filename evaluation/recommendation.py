"""The recommendation in words, for the terminal and the page."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple

from tabulate import tabulate

from rasr.corpus.word_errors import ErrorRate
from rasr.evaluation.comparison import TOO_LARGE, Comparison, Entry, Limits

KILOBYTE = 1024
LISTED = 4  # names in one sentence
RANKING_COLUMNS = ("method", "error %", "95% interval", "clean", "size", "CPU", "")


class Recommendation(NamedTuple):
    headline: str
    reasons: list[str]

    def __str__(self) -> str:
        return "\n".join([self.headline, *self.reasons])


def recommend(comparison: Comparison) -> Recommendation:
    best, top = comparison.recommended, comparison.ranking[0]
    limits = limits_text(comparison.limits)
    if best is None:
        return Recommendation("No method can be recommended", [_why_none(comparison, limits)])
    within = f", within the {'limits' if all(astuple(comparison.limits)) else 'limit'} of {limits}" if limits else ""
    reasons = [
        f"It makes {percent(best.mean.rate)}% {comparison.measure} {where_text(comparison)} (95% interval "
        f"{interval_text(best.mean)}), compiles to {size_text(best.size)} and takes {cpu_text(best.cpu)} of one core"
        f"{within}.",
        _lead(comparison, best),
    ]
    if top.mean.errors < best.mean.errors:
        reasons.append(
            f"{top.label} makes fewer errors, {percent(top.mean.rate)}% ({p_text(comparison.p_values[top])}), but is "
            f"{top.objection}: {size_text(top.size)} and {cpu_text(top.cpu)} of one core."
            + _shrinking_hint(comparison, top)
        )
    return Recommendation(f"Recommended: {best.label}", reasons)


def ranking_table(comparison: Comparison) -> str:
    rows = [
        [
            *(each.label, percent(each.mean.rate), interval_text(each.mean)),
            percent(each.clean.rate) if each.clean else "",
            *(size_text(each.size), cpu_text(each.cpu), each.objection),
        ]
        for each in comparison.ranking
    ]
    return tabulate(rows, RANKING_COLUMNS, colalign=["left", *["right"] * 5, "left"], disable_numparse=True)


def where_text(comparison: Comparison) -> str:
    """What the ranking's error rate was measured in."""
    snrs_db = sorted({each.snr_db for each in comparison.scenarios if each.snr_db is not None})
    ends = dict.fromkeys(f"{snr_db:zg}" for snr_db in snrs_db[:1] + snrs_db[-1:])
    return f"in noise at {' to '.join(ends)} dB" if ends else "on clean speech"


def percent(rate: float) -> str:
    return f"{100 * rate:.1f}"


def interval_text(result: ErrorRate) -> str:
    return " to ".join(map(percent, result.interval))


def size_text(size: int) -> str:
    return f"{size / KILOBYTE:,.1f} KiB"


def cpu_text(cpu: float) -> str:
    return f"{100 * cpu:#.2g}%" if cpu < 0.099 else f"{100 * cpu:.0f}%"


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def limits_text(limits: Limits) -> str:
    size = [size_text(limits.size)] if limits.size else []
    return " and ".join(size + ([f"{100 * limits.cpu:g}% of one core"] if limits.cpu else []))


def _lead(comparison: Comparison, best: Entry) -> str:
    competitors, level = comparison.eligible[1:], comparison.level_competitors
    if not competitors:
        alone = len(comparison.ranking) == 1
        return f"No other method {'was scored' if alone else 'qualifies'}, so there is no lead to test."
    competitor = level[0] if level else competitors[0]
    lead = f"Its lead over {competitor.label}, at {percent(competitor.mean.rate)}%, is"
    p_value = p_text(comparison.p_values[competitor])
    if not level:
        others = ", and so is its lead over every other method that qualifies" * (len(competitors) > 1)
        return f"{lead} significant ({p_value}, paired test){others}."
    others = f", nor is its lead over {_listed(level[1:])}" if level[1:] else ""
    return f"{lead} not significant ({p_value}, paired test){others}. More test recordings might tell them apart."


def _why_none(comparison: Comparison, limits: str) -> str:
    cars = [entry for entry in comparison.ranking if not entry.system.workstation_only]
    if not cars:
        return "Only workstation-only methods were scored, and they can't run in the car."
    smallest, lightest = min(cars, key=lambda each: each.size), min(cars, key=lambda each: each.cpu)
    return (
        f"None is within {limits}. The smallest is {smallest.label} at {size_text(smallest.size)}, and the lightest is "
        f"{lightest.label} at {cpu_text(lightest.cpu)} of one core.{_shrinking_hint(comparison, cars[0])}"
    )


def _shrinking_hint(comparison: Comparison, entry: Entry) -> str:
    if entry.objection != TOO_LARGE or not entry.system.staged or comparison.background.shrinking_was_tried:
        return ""
    return f" rasr-compile --max-size may shrink {entry.label} to fit; score the result with rasr-eval."


def _listed(ranking: Sequence[Entry]) -> str:
    names = [entry.label for entry in ranking]
    if len(names) > LISTED:
        names[LISTED - 1 :] = [f"{len(names) - LISTED + 1} others"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
