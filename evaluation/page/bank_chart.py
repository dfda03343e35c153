"""A bank's way from the true SNR to a set of models: its estimate, its map, and the set that it ends up with."""

from itertools import cycle, product

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from rasr.evaluation.page.drawing import COLOURS, INK, MUTED, inline_svg, short
from rasr.evaluation.sniffing import Sniffing, SnrMap
from rasr.trainer.data.layout import SNR_STEP_DB, SNR_STEPS_DB

STEP_NAMES = (*map(str, SNR_STEPS_DB), "clean")
SET_LABEL = "SNR of the set (dB)"
LINES = [{"linestyle": style, "color": colour} for style, colour in product(("-", ":", "-."), COLOURS)]
SPREAD = 0.3  # of an SNR step, over which the conditions' lines are drawn apart


def bank_chart(sniffing: Sniffing, label: str) -> Markup:
    figure = Figure((11, 3.3))
    panels = (figure.add_axes((0.055 + 0.335 * place, 0.15, 0.265, 0.75)) for place in range(3))
    if sniffing.estimates_db:
        _draw_estimates(next(panels), sniffing)
    if sniffing.snr_map:
        _draw_map(next(panels), sniffing.snr_map, sniffing.conditions)
    if sniffing.chosen_steps:
        _draw_choices(next(panels), sniffing)
    return inline_svg(figure, f"The SNR that {label} estimated and chose, and its SNR map")


def _draw_estimates(axes: Axes, sniffing: Sniffing) -> None:
    lines = []
    for number, (estimates, look) in enumerate(zip(sniffing.estimates_db.values(), cycle(LINES))):
        true_db = sorted(estimates)
        low, median, high = np.transpose([np.percentile(estimates[snr_db], (10, 50, 90)) for snr_db in true_db])
        places = np.array(true_db) + SNR_STEP_DB * _offset(number, len(sniffing.estimates_db)) * 0.7
        axes.vlines(places, low, high, color=look["color"], lw=0.9)
        lines += axes.plot(places, median, marker="o", lw=1.2, ls=look["linestyle"], color=look["color"])
    ends = (true_db[0] - 2, true_db[-1] + 2)
    axes.plot(ends, ends, color=MUTED, ls="--", lw=0.8, zorder=1)
    axes.set(title="Estimated against true SNR", xlabel="true SNR (dB)", ylabel="estimated SNR (dB)")
    axes.set_xticks(true_db[:: 1 + len(true_db) // 10])
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10), integer=True))
    axes.grid()
    axes.legend(lines, [short(noise, 16) for noise in sniffing.estimates_db], loc="upper left", labelspacing=0.2)


def _draw_map(axes: Axes, snr_map: SnrMap, conditions: tuple[str, ...]) -> None:
    lines = []
    for number, (steps, look) in enumerate(zip(snr_map.steps, cycle(LINES))):
        heights = steps + _offset(number, len(conditions))
        lines += axes.step(
            snr_map.estimates_db, heights, where="mid", lw=1.3, ls=look["linestyle"], color=look["color"]
        )
    axes.plot(SNR_STEPS_DB, range(len(SNR_STEPS_DB)), color=MUTED, ls="--", lw=0.8, zorder=1)
    axes.set(title="SNR map", xlabel="estimated SNR (dB)", ylabel=SET_LABEL, ylim=(-0.5, len(STEP_NAMES) - 0.5))
    axes.set_yticks(range(len(STEP_NAMES)), STEP_NAMES)
    axes.grid()
    axes.legend(lines, [short(condition, 16) for condition in conditions], loc="upper left", labelspacing=0.2)


def _draw_choices(axes: Axes, sniffing: Sniffing) -> None:
    true_db = sorted(sniffing.chosen_steps)
    counts = np.array([[sniffing.chosen_steps[snr_db][step] for snr_db in true_db] for step in range(len(STEP_NAMES))])
    shares = 100 * counts / counts.sum(axis=0)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, origin="lower", aspect="auto", interpolation="none")
    for (step, column), share in np.ndenumerate(shares):
        if share >= 0.5:
            axes.text(column, step, f"{share:.0f}", ha="center", va="center", size=8, c="white" if share > 55 else INK)
    for column, snr_db in enumerate(true_db):
        if snr_db in SNR_STEPS_DB:
            corner = (column - 0.5, SNR_STEPS_DB.index(snr_db) - 0.5)
            axes.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor=INK, lw=1, clip_on=False))
    axes.set(title="Chosen against true SNR (%)", xlabel="true SNR (dB)", ylabel=SET_LABEL)
    axes.set_xticks(range(len(true_db)), [f"{snr_db:zg}" for snr_db in true_db])
    axes.set_yticks(range(len(STEP_NAMES)), STEP_NAMES)


def _offset(number: int, count: int) -> float:
    return SPREAD * (number - (count - 1) / 2) / count
