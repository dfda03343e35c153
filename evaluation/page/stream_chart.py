"""Commands lost against false alarms an hour."""

from collections.abc import Sequence
from itertools import cycle, groupby
from operator import attrgetter

from markupsafe import Markup
from matplotlib.figure import Figure

from rasr.evaluation.page.drawing import COLOURS, MUTED, inline_svg, short
from rasr.evaluation.streams import StreamScore


def stream_chart(scores: Sequence[StreamScore]) -> Markup | None:
    """A curve for each model, whose marks are thresholds. None without audio to count false alarms in."""
    if not any(score.hours for score in scores):
        return None
    figure = Figure((5.4, 3.1))
    axes = figure.add_axes((0.11, 0.16, 0.86, 0.8))
    for (model, curve), colour in zip(groupby(scores, attrgetter("model")), cycle(COLOURS)):
        marks = {each.threshold: (each.alarm_rate, 100 - 100 * len(each.delays) / each.commands) for each in curve}
        axes.plot(*zip(*marks.values(), strict=True), "o-", color=colour, label=short(model), clip_on=False)
        for threshold, place in marks.items():
            axes.annotate(f"{threshold:g}", place, (5, 3), textcoords="offset points", color=MUTED, fontsize=8)
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="false alarms an hour", ylabel="missed or misheard (%)", xlim=(0, None), ylim=(0, None))
    axes.grid()
    axes.legend()
    return inline_svg(figure, "Commands lost against false alarms an hour")
