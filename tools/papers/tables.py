"""Setting a paper's figures beside ours."""

from collections.abc import Iterator, Mapping, Sequence

from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.workbench import percent

Table = tuple[str, list[list[str]]]  # a title, and rows of which the first is the header
Tables = Iterator[Table]


def gain(errors: float | None, baseline: float | None) -> str:
    """The share of the baseline's errors that are gone."""
    return "" if errors is None or not baseline else f"{100 * (1 - errors / baseline):.0f}%"


def comparison(
    title: str,
    columns: Mapping[str, Mapping[str, Sequence[ErrorRate]]],
    paper: Mapping[str, float],
    baseline: str,
) -> Table:
    """A row for each model: its errors in each column and in all, and its gain over `baseline` here and in the paper.

    `columns` has each model's scores by the column's name, and `paper` the published errors in percent.
    """
    names = list(next(iter(columns.values())))
    overall = {name: pooled(score for column in columns.values() for score in column[name]) for name in names}
    rows = [["", *columns, "all", "gain", "paper", "its gain"]]
    for name, errors in overall.items():
        published = f"{paper[name]:.1f}" if name in paper else ""
        gains = gain(errors.rate, overall[baseline].rate), gain(paper.get(name), paper.get(baseline))
        ours, theirs = ("", "") if name == baseline else gains
        cells = [percent(pooled(column[name])) for column in columns.values()]
        rows.append([name, *cells, with_interval(errors), ours, published, theirs])
    return title, rows
