"""Scores as a table for the terminal, and as `results.csv`."""

import csv
from collections.abc import Sequence
from io import StringIO
from itertools import groupby

from tabulate import tabulate

from rasr.trainer.evaluation.scores import Score
from rasr.trainer.evaluation.scoring import ErrorRate, pooled

RESULTS_FILE = "results.csv"
CSV_COLUMNS = (
    *("model", "noise", "snr_db", "words", "errors", "substitutions", "deletions", "insertions"),
    *("error_rate", "interval_low", "interval_high"),
)
TABLE_COLUMNS = ("model", "noise", "SNR dB", "words", "sub", "del", "ins", "error %", "95% interval")


def results_table(scores: Sequence[Score]) -> str:
    """A line for each score, with the mean of each noise's SNRs and of each model's noises."""
    rows = []
    for model, of_model in groupby(scores, lambda score: score.model):
        means = []
        for noise, of_noise in groupby(of_model, lambda score: score.scenario.name):
            at_each_snr = list(of_noise)
            rows += [_table_row(model, noise, _snr(score), score) for score in at_each_snr]
            means.append(pooled(at_each_snr))
            if len(at_each_snr) > 1:
                rows.append(_table_row(model, noise, "mean", means[-1]))
        if len(means) > 1:
            rows.append(_table_row(model, "all", "mean", pooled(means)))
    alignment = ["left", "left", *["right"] * (len(TABLE_COLUMNS) - 2)]
    return tabulate(rows, TABLE_COLUMNS, colalign=alignment, disable_numparse=True)


def results_csv(scores: Sequence[Score]) -> bytes:
    """A row for each score, and no means. Rates are fractions."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(CSV_COLUMNS)
    for score in scores:
        total = score.total
        counts = (total.words, total.errors, total.substitutions, total.deletions, total.insertions)
        rates = (f"{rate:.5f}" for rate in (score.rate, *score.interval))
        writer.writerow((score.model, score.scenario.name, _snr(score), *counts, *rates))
    return text.getvalue().encode(errors="replace")


def _table_row(model: str, noise: str, snr: str, result: ErrorRate) -> list[str]:
    low, high = result.interval
    counts = (f"{count:,}" for count in result.total)
    return [model, noise, snr, *counts, f"{100 * result.rate:.1f}", f"{100 * low:.1f} - {100 * high:4.1f}"]


def _snr(score: Score) -> str:
    return "" if score.scenario.snr_db is None else f"{score.scenario.snr_db:zg}"
