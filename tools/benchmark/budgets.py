"""python -m tools.benchmark.budgets DATA: what --max-size costs in the cabins, as a table and a plot."""

import argparse
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure
from tabulate import tabulate

from rasr.compiler.shrinking.budget import fit
from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.evaluation.page.drawing import COLOURS, house_style
from rasr.evaluation.runner import evaluate
from rasr.runtime.command.sizes import parse_size
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.workbench import Workbench

METHODS = ("esniff", "bank-vts")
LIMITS = ("256K", "128K", "64K", "32K")


class Point(NamedTuple):
    limit: str
    size: int
    errors: ErrorRate
    cpu_seconds: float  # to fit it
    steps: list[str]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.budgets", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of recordings that docs/benchmark.md describes")
    parser.add_argument("--corpus", default="digits")
    parser.add_argument("--methods", nargs="+", default=METHODS)
    parser.add_argument("--limits", nargs="+", default=LIMITS, metavar="SIZE", help="largest first")
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="where the banks are kept")
    parser.add_argument("--plot", type=Path, metavar="FILE.svg")
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    bench = Workbench(options.data, options.work, options.corpus)
    curves = {method: list(_curve(bench, method, options.limits)) for method in options.methods}
    rows = [
        [method, limit, f"{size:,}", with_interval(errors), f"{seconds:.0f} s", "; ".join(steps)]
        for method, curve in curves.items()
        for limit, size, errors, seconds, steps in curve
    ]
    print(tabulate(rows, ["method", "limit", "bytes", "cabin score", "CPU", "steps"], "github", disable_numparse=True))
    if options.plot:
        _plot(curves, options.corpus, options.plot)


def _curve(bench: Workbench, method: str, limits: Sequence[str]) -> Iterator[Point]:
    """With no budget, and then with each limit that calls for a step and can be met."""
    bank, fitted = container.read(bench.trained(method).bank), {}
    for limit in (None, *limits):
        started = time.process_time()
        try:
            model, steps = fit(bank, max_size=parse_size(limit) if limit else None)
        except RasrError as error:
            print(error, file=sys.stderr)
            break
        if steps or not limit:
            fitted[limit or "none"] = model, time.process_time() - started, steps
    models = {limit: model_of(model) for limit, (model, *_) in fitted.items()}
    scores = evaluate(models, bench.test, bench.cabin, padded=bench.playback.padded)
    for limit, (model, seconds, steps) in fitted.items():
        errors = pooled(score for score in scores if score.model == limit)
        yield Point(limit, len(container.pack(model)), errors, seconds, steps)


def _plot(curves: Mapping[str, Sequence[Point]], corpus: str, path: Path) -> None:
    with house_style(), matplotlib.rc_context({"svg.hashsalt": corpus}):
        figure = Figure((5.5, 3), layout="constrained")
        axes = figure.add_subplot(xlabel="size of model.rasr", ylabel="cabin score: word errors, %")
        for number, (method, curve) in enumerate(curves.items()):
            sizes, errors = [point.size / 1024 for point in curve], [100 * point.errors.rate for point in curve]
            axes.plot(sizes, errors, "o-", color=COLOURS[number % len(COLOURS)], label=method)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}K")
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.set_title(f"Error against size, on {corpus}")
        axes.grid()
        axes.legend()
        figure.savefig(path, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))


if __name__ == "__main__":
    raise SystemExit(main())
