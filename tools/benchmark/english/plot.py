"""The README's plot."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from tools.benchmark.english.sections import CABIN_SNRS_DB

COLOURS = ("#d55e00", "#777777")


def plot_orders(rows: Sequence[Sequence[object]], path: Path) -> None:
    """`rows` are those of the section `orders`."""
    (_, *names), *scores = rows
    labels = ["clean", *(f"{snr_db} dB" for snr_db in CABIN_SNRS_DB)]
    figure = Figure(figsize=(6, 3), layout="constrained")
    axes = figure.subplots()
    for column, (name, colour) in enumerate(zip(names, COLOURS, strict=True), 1):
        rates = [float(str(row[column]).split()[0]) for row in scores[: len(labels)]]
        axes.plot(labels, rates, "o-", color=colour, label=name)
    axes.set(xlabel="speech over cabin noise", ylabel="wrong orders, %", ylim=(0, 100))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(frameon=False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rasr"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
