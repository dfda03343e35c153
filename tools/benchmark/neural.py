"""esniff-neural against Whisper and PocketSphinx on `commands`, as tables and as the README's plot.

usage: python -m tools.benchmark.neural DATA [--plot docs/peers.svg]
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from tabulate import tabulate

from rasr.corpus.manifest import read_corpus
from rasr.corpus.word_errors import ErrorRate, WordErrors, pooled
from rasr.evaluation.runner import new_hearer
from rasr.evaluation.scenarios import CLEAN, Scenario, plan_scenarios
from rasr.evaluation.scores import Score
from rasr.runtime import Model
from rasr.runtime.stock import model_path
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.listeners import Hearer, hear_in_turn, ours, pocketsphinx
from tools.benchmark.rejection import SNR_DB, accepted, scored
from tools.benchmark.whisper import Whisper
from tools.benchmark.workbench import CABINS, UNHEARD, Trained, Workbench, percent

METHOD, STOCK = "esniff-neural", "the stock model"
SET_B_SNRS_DB = (10, 0)
COLOURS = {
    "PocketSphinx": "#999999",
    "Whisper-tiny": "#56b4e9",
    "Whisper-base": "#0072b2",
    "esniff": "#e69f00",
    METHOD: "#d55e00",
}


def trained_network(bench: Workbench) -> Trained:
    return bench.trained(METHOD, "--reject", str(bench.data / "commands/other_train.csv"))


def scores_of(
    bench: Workbench, listeners: Mapping[str, Hearer], scenarios: Sequence[Scenario]
) -> dict[str, list[Score]]:
    heard = [hear_in_turn(listeners, bench.playback.audio(each), bench.playback.sample_rate) for each in scenarios]
    return {
        name: [Score.of(name, each, bench.test, by[name]) for each, by in zip(scenarios, heard, strict=True)]
        for name in listeners
    }


def rejection(bench: Workbench, path: Path) -> list[str]:
    """At the model's own threshold: commands that give no words, and other words that give some."""
    model, noises = Model(path), bench.noises(CABINS)
    hear, others = new_hearer(model, model.sample_rate), read_corpus(bench.data / "commands/other_test.csv")
    hearings = scored(hear, bench.test, *plan_scenarios(noises, [SNR_DB], take_turns=True)).hearings
    rejected = ErrorRate(tuple(WordErrors(1, int(each.confidence < model.threshold), 0, 0) for each in hearings))
    taken = accepted([scored(hear, others, each) for each in plan_scenarios(noises, [SNR_DB])], model.threshold)
    return [with_interval(rejected), with_interval(taken)]


def plot(cabin: Mapping[str, Sequence[Score]], snrs_db: Sequence[float | None], path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, colour in COLOURS.items():
        label = f"{'rasr, ' * name.startswith('esniff')}{name}: {percent(pooled(cabin[name]))}%"
        rates = [100 * each.rate for each in cabin[name]]
        axes.plot([f"{snr_db:g} dB" for snr_db in snrs_db], rates, "o-", color=colour, label=label)
    axes.set(xlabel="speech over cabin noise", ylabel="word errors, %", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(title="mean", frameon=False, loc="outside right center", alignment="left")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rasr"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="where the banks are kept")
    parser.add_argument("--plot", type=Path, metavar="SVG")
    options = parser.parse_args()
    bench = Workbench(options.data, options.work, "commands")
    trained = trained_network(bench)
    paths = {
        METHOD: trained.model,
        "its float bank": trained.bank,
        STOCK: Path(model_path("commands")),
        "esniff": bench.trained("esniff").model,
    }
    words = Model(trained.model).words
    quick = {**{name: ours(path) for name, path in paths.items()}, "PocketSphinx": pocketsphinx(words)}
    whispers = {f"Whisper-{size}": Whisper(size, words) for size in ("base", "tiny")}

    with_base: dict[str, Hearer] = {**quick, "Whisper-base": whispers["Whisper-base"]}
    clean, cabin = scores_of(bench, with_base, [CLEAN]), scores_of(bench, {**quick, **whispers}, bench.cabin)
    set_b_scenarios = plan_scenarios(bench.noises(UNHEARD), SET_B_SNRS_DB, take_turns=True)
    set_b = scores_of(bench, with_base, set_b_scenarios)
    rows = [
        [
            name,
            ", ".join(map(with_interval, clean.get(name, ()))),
            *map(percent, scores),
            with_interval(pooled(scores)),
            ", ".join(map(percent, set_b.get(name, ()))),
            f"{paths[name].stat().st_size:,}" if name in paths else "",
        ]
        for name, scores in cabin.items()
    ]
    headers = ["", "clean", "10 dB", "5 dB", "0 dB", "-5 dB", "cabin score", "set B at 10, 0 dB", "bytes"]
    print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n")
    refusals = [[name, *rejection(bench, paths[name])] for name in (METHOD, STOCK)]
    print(tabulate(refusals, [f"at {SNR_DB} dB", "commands rejected", "other words accepted"], "github"), end="\n\n")
    seconds, cpu_seconds, peak_bytes = trained.cost
    print(f"Training took {seconds:.0f} s, {cpu_seconds:.0f} s of CPU time and {peak_bytes / 1e9:.2f} GB.")
    if options.plot:
        plot(cabin, [each.snr_db for each in bench.cabin], options.plot)


if __name__ == "__main__":
    main()
