"""Error against SNR, and against what a model costs."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator
from matplotlib.transforms import Bbox

from rasr.corpus.word_errors import ErrorRate
from rasr.evaluation.comparison import Comparison, Entry
from rasr.evaluation.page.drawing import FAINT, INK, MUTED, TOOLTIP_ID, inline_svg, short
from rasr.evaluation.recommendation import KILOBYTE, cpu_text, percent, size_text
from rasr.evaluation.scores import Score

Colours = Mapping[Entry, str]

DODGE = 0.009  # of the axis, between one method's intervals and the next one's
LABEL_POINTS = 8
LABEL_PLACES = ((6, 0), (-6, 0), (6, 8), (6, -8), (-6, 8), (-6, -8))  # in points from the mark, the best first


def snr_charts(comparison: Comparison, colours: Colours) -> list[Markup]:
    """A chart for each noise, all on one scale."""
    noises = dict.fromkeys(scenario.name for scenario in comparison.scenarios if scenario.noises)
    top = 105 * max(score.interval[1] for entry in colours for score in entry.scores)
    return [_snr_chart(comparison, colours, noise, top, wide=len(noises) <= 2 or len(noises) == 4) for noise in noises]


def size_chart(comparison: Comparison, colours: Colours) -> Markup:
    limit = comparison.limits.size and comparison.limits.size / KILOBYTE
    return _cost_chart(comparison, colours, lambda each: each.size / KILOBYTE, limit, "size", "compiled model (KiB)")


def cpu_chart(comparison: Comparison, colours: Colours) -> Markup:
    limit = comparison.limits.cpu and 100 * comparison.limits.cpu
    return _cost_chart(comparison, colours, lambda each: 100 * each.cpu, limit, "CPU", "share of one core (%)")


def _snr_chart(comparison: Comparison, colours: Colours, noise: str, top: float, *, wide: bool) -> Markup:
    figure = Figure((5.4, 3.1) if wide else (3.7, 2.9))
    axes = figure.add_axes((0.11 if wide else 0.15, 0.16, 0.86 if wide else 0.82, 0.74))

    def curve(entry: Entry) -> dict[float, Score]:
        scores = {score.scenario.snr_db: score for score in entry.scores if score.scenario.name == noise}
        return {snr_db: scores[snr_db] for snr_db in sorted(each for each in scores if each is not None)}

    snrs_db = np.array(list(curve(comparison.leader)))
    gap = np.ptp(snrs_db) / max(len(snrs_db) - 1, 1) or 5
    clean_at = snrs_db[-1] + gap
    for entry in comparison.ranking:
        if entry not in colours:
            axes.plot(snrs_db, [100 * each.rate for each in curve(entry).values()], color=FAINT, lw=0.6, alpha=0.7)
    for number, (entry, colour) in reversed(list(enumerate(colours.items()))):
        shift = DODGE * (clean_at - snrs_db[0]) * (number - (len(colours) - 1) / 2)
        width = 2.2 if entry is comparison.leader else 1.2
        _with_intervals(axes, list(snrs_db + shift), list(curve(entry).values()), color=colour, lw=width)
        if entry.clean:
            _with_intervals(axes, [clean_at + shift], [entry.clean], color=colour)
    ticks = {snr_db: f"{snr_db:zg}" for snr_db in snrs_db[:: 1 + len(snrs_db) // 10]}
    ticks |= {clean_at: "clean"} if comparison.leader.clean else {}
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(title=short(noise, 40), xlabel="SNR (dB)", ylabel=f"{comparison.measure} (%)", ylim=(0, top))
    axes.set_xlim(min(ticks) - gap / 3, max(ticks) + gap / 3)
    axes.grid(axis="y")
    return inline_svg(figure, f"{comparison.measure.capitalize()} against SNR in {noise}")


def _with_intervals(
    axes: Axes, places: Sequence[float], results: Sequence[ErrorRate], color: str, lw: float = 1
) -> None:
    lows, highs = 100 * np.transpose([result.interval for result in results])
    axes.vlines(places, lows, highs, color=color, lw=0.9)
    axes.plot(places, [100 * result.rate for result in results], "o-", color=color, lw=lw, clip_on=False)


def _cost_chart(
    comparison: Comparison,
    colours: Colours,
    cost: Callable[[Entry], float],
    limit: float | None,
    name: str,
    unit: str,
) -> Markup:
    figure = Figure((5.4, 3.7), dpi=72)
    axes = figure.add_axes((0.11, 0.13, 0.86, 0.79))
    ranking = comparison.ranking
    costs = [*map(cost, ranking), *([limit] if limit else [])]
    top = 108 * max(entry.mean.interval[1] for entry in ranking)
    left, right = min(costs) / 1.7, max(costs) * 2.2
    axes.set(xscale="log", xlim=(left, right), ylim=(0, top), xlabel=unit, ylabel=f"{comparison.measure} (%)")
    axes.set_title(f"Error against {name}")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right / left < 1000 else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.grid()
    if limit:
        axes.axvspan(limit, right, color="#b42318", alpha=0.06, lw=0)
        axes.text(right, 0.98 * top, "over the limit ", color="#b42318", ha="right", va="top", size=LABEL_POINTS)

    frontier = _frontier([each for each in ranking if not each.system.workstation_only], cost)
    axes.step([*map(cost, frontier)], [100 * each.mean.rate for each in frontier], where="post", c=FAINT, ls="--", lw=1)
    for number, each in reversed(list(enumerate(ranking))):
        colour, is_leader = colours.get(each, FAINT), each is comparison.leader
        axes.plot([cost(each)] * 2, 100 * np.array(each.mean.interval), color=colour, lw=0.9)
        face, gid = "white" if each.objection else colour, f"{TOOLTIP_ID}{number}"
        axes.plot(cost(each), 100 * each.mean.rate, "o", c=colour, mfc=face, ms=8 if is_leader else 5.5, gid=gid)
    by_importance = dict.fromkeys([*colours, *frontier, *ranking])
    _label(axes, {each: (cost(each), 100 * each.mean.rate) for each in by_importance}, colours)
    tooltips = [
        f"{each.label}: {percent(each.mean.rate)}% errors, {size_text(each.size)}, {cpu_text(each.cpu)} of one core"
        for each in ranking
    ]
    return inline_svg(figure, f"{comparison.measure.capitalize()} against {name}", tooltips)


def _frontier(ranking: Sequence[Entry], cost: Callable[[Entry], float]) -> list[Entry]:
    """Those that nothing cheaper beats, from the cheapest up."""
    frontier: list[Entry] = []
    for entry in sorted(ranking, key=cost):
        if not frontier or entry.mean.errors < frontier[-1].mean.errors:
            frontier.append(entry)
    return frontier


def _label(axes: Axes, points: Mapping[Entry, tuple[float, float]], colours: Colours) -> None:
    """Name each point in turn, if there is room beside it. A coloured one may cover a grey mark."""
    centres = {entry: axes.transData.transform(point) for entry, point in points.items()}
    marks = {entry: Bbox.from_bounds(x - 3, y - 3, 6, 6) for entry, (x, y) in centres.items()}
    labels: list[Bbox] = []
    for entry, (x, y) in centres.items():
        text = short(entry.label)
        width = 0.56 * LABEL_POINTS * len(text)
        in_the_way = labels + [mark for other, mark in marks.items() if other in colours or entry not in colours]
        for right, up in LABEL_PLACES if entry in colours else LABEL_PLACES[:2]:
            box = Bbox.from_bounds(x + right - width * (right < 0), y + up - LABEL_POINTS / 2, width, LABEL_POINTS)
            if axes.bbox.containsx(box.x0) and axes.bbox.containsx(box.x1) and not box.count_overlaps(in_the_way):
                axes.annotate(
                    text,
                    points[entry],
                    (right, up),
                    textcoords="offset points",
                    ha="left" if right > 0 else "right",
                    va="center",
                    size=LABEL_POINTS,
                    color=INK if entry in colours else MUTED,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
                )
                labels.append(box)
                break
