"""The benchmark's sections. Each gives the rows of a table for one corpus, the first of them its header."""

from collections.abc import Sequence
from pathlib import Path

from rasr.corpus.noises import read_profile
from rasr.corpus.word_errors import pooled
from rasr.evaluation.scenarios import CLEAN
from rasr.evaluation.scores import Score
from rasr.runtime import Model
from rasr.runtime.stock import model_path
from rasr.trainer.pipeline.summary import with_interval
from rasr.trainer.recipes import load_recipe
from tools.benchmark.listeners import Transcriber, ours, pocketsphinx, recognise_in_turn
from tools.benchmark.tables import Rows
from tools.benchmark.whisper import Whisper
from tools.benchmark.workbench import Workbench, percent
from tools.papers.recipes import variant

SIMULATED = "saloon"


def peers(bench: Workbench) -> Rows:
    """The default method beside PocketSphinx, and on `commands` beside the stock model and Whisper too."""
    (path,) = bench.methods(["esniff"]).values()
    words, scenarios = Model(path).words, [CLEAN, *bench.cabin]
    systems: dict[str, Transcriber] = {"esniff": ours(path), "PocketSphinx": pocketsphinx(words)}
    if bench.name == "commands":
        systems |= {"the stock model": ours(Path(model_path("commands"))), "Whisper-base": Whisper(words)}
    texts = [recognise_in_turn(systems, bench.playback.audio(each), bench.playback.sample_rate) for each in scenarios]
    yield ["", "clean", "10 dB", "5 dB", "0 dB", "-5 dB", "cabin score"]
    for name in systems:
        clean, *cabin = (Score.of(name, each, bench.test, by[name]) for each, by in zip(scenarios, texts, strict=True))
        yield [name, *map(percent, (clean, *cabin)), with_interval(pooled(cabin))]


def sets(bench: Workbench) -> Rows:
    """Against multi-condition training, as shipped and with four times the Gaussians."""
    larger = variant("multi", "multi-64", gaussians={"gaussians": 64})
    models = bench.models({each.name: each for each in (larger, *map(load_recipe, ("multi", "bank-vts", "esniff")))})
    by_set = [bench.score(models, scenarios) for scenarios in bench.sets(take_turns=True).values()]
    yield ["", *bench.sets(), "all"]
    for name in models:
        overall = pooled(score for scores in by_set for score in scores[name])
        yield [name, *(percent(pooled(scores[name])) for scores in by_set), with_interval(overall)]


def simulated(bench: Workbench) -> Rows:
    """The default method, trained in a built-in profile and scored in the real cabins."""
    model = bench.model(variant("esniff", f"esniff-in-{SIMULATED}"), read_profile(SIMULATED))
    (scores,) = bench.score({SIMULATED: model}, bench.cabin).values()
    yield ["profile", "cabin score"]
    yield [SIMULATED, with_interval(pooled(scores))]


def methods(bench: Workbench, names: Sequence[str]) -> Rows:
    models = bench.methods(names)
    yield ["method", "clean", "cabin score", "KB"]
    for name, (clean, *cabin) in bench.score(models, [CLEAN, *bench.cabin]).items():
        yield [name, percent(clean), percent(pooled(cabin)), round(models[name].stat().st_size / 1000)]
