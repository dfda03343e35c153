"""What fitting one vehicle is worth: adapting `english`, a bank against one model, and knowing the speed.

usage: python -m tools.benchmark.vehicle DATA [--sections adapting network_bank hmm_bank]
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tabulate import tabulate

from rasr.compiler.grammar import with_grammars
from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from rasr.corpus.pronunciation import Pronouncer
from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.evaluation.runner import evaluate
from rasr.evaluation.scenarios import CLEAN, Scenario, SpeedHint, plan_scenarios
from rasr.profiles import Profile
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.recognizer import model_of
from rasr.runtime.stock import model_path
from rasr.trainer.adaptation.fitting import STAGES, Stage
from rasr.trainer.adaptation.training import adapt
from rasr.trainer.pipeline.summary import with_interval
from rasr.trainer.recipes import load_recipe
from rasr.trainer.streaming.language import Speller
from tools.benchmark.tables import Rows
from tools.benchmark.workbench import Workbench, percent

SPEAKERS, WORDS_EACH = 5, 30
OWN_CABINS = ("drive", "idle-fan")  # of the reference profile, which test as ev_drive_a and idle_fan
VEHICLE, OTHER_SEED = "diesel-van", 1
# What each condition has for itself, in the three banks that are tried.
BANKS = {
    "biases for each condition": [STAGES[1]._replace(steps=100)],
    "a first layer for each": [Stage(60, 2e-4, "patches", 1, 0.25, 0.5)],
    "all weights for each": [STAGES[0]._replace(steps=60)],
}


class Fitting:
    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work, self.commands = data, work, Workbench(data, work, "commands")
        self.english, self.profile = container.read(model_path("english")), read_profile(str(data / "profile.toml"))

    def colleagues(self) -> Corpus:
        """The first training speakers who have enough words, with the words in turn."""
        corpus = read_corpus(self.data / "commands/train.csv")
        counts, seen = Counter(each.speaker for each in corpus.utterances), Counter[object]()
        turns = {each: seen.update([key := (each.speaker, each.words)]) or seen[key] for each in corpus.utterances}
        speakers = sorted(speaker for speaker, count in counts.items() if count >= WORDS_EACH)[:SPEAKERS]
        own = (sorted((each for each in turns if each.speaker == name), key=turns.__getitem__) for name in speakers)
        return replace(corpus, utterances=tuple(each for said in own for each in said[:WORDS_EACH]))

    def adapted(self, start: Contents, profile: Profile, stages: Sequence[Stage] = STAGES) -> Contents:
        speller = Speller(Pronouncer.of(start))
        ((bank, summary),) = adapt(start, self.colleagues(), speller, [profile], self.work / "frames", stages=stages)
        print(summary, end="\n\n", flush=True)
        return bank

    def adapted_once(self) -> Contents:
        if not (kept := self.work / "adapted").exists():
            started = time.monotonic()
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_bytes(container.pack(self.adapted(self.english, self.profile)))
            print(f"Adapting took {time.monotonic() - started:.0f} s.\n")
        return container.read(kept)

    def on_commands(self, bank: Contents, scenarios: Sequence[Scenario]) -> Sequence[ErrorRate]:
        (words := self.work / "words.txt").write_text(
            "\n".join({each.words[0]: 0 for each in self.commands.test.utterances})
        )
        return evaluate({"": model_of(with_grammars(bank, [words]))}, self.commands.test, scenarios)

    def on_orders(self, bank: Contents, scenarios: Sequence[Scenario]) -> Sequence[ErrorRate]:
        model = model_of(with_grammars(bank, [self.data / "orders/orders.gram"]))
        return evaluate({"": model}, read_corpus(self.data / "orders/test.csv", tags=model.tags()), scenarios)


def adapting(fitting: Fitting) -> Rows:
    banks, scenarios = {"english": fitting.english, "adapted": fitting.adapted_once()}, [CLEAN, *fitting.commands.cabin]
    yield ["", "clean", "10 dB", "5 dB", "0 dB", "-5 dB", "cabin score"]
    for task, score in (("commands", fitting.on_commands), ("orders", fitting.on_orders)):
        for name, bank in banks.items():
            clean, *cabin = score(bank, scenarios)
            yield [f"`{task}`, {name}", percent(clean), *map(percent, cabin), with_interval(pooled(cabin))]


def network_bank(fitting: Fitting) -> Rows:
    """Each condition's network starts from the adapted one, and is chosen with no error: a bank at its best."""
    single, conditions = fitting.adapted_once(), {each.name: each for each in fitting.profile.conditions}
    noises = dict(zip(OWN_CABINS, fitting.commands.noises(["ev_drive_a", "idle_fan"]), strict=True))

    def errors(bank_for: Mapping[str, Contents]) -> str:
        scores = (fitting.on_commands(bank_for[name], plan_scenarios([noise])) for name, noise in noises.items())
        return with_interval(pooled([each for found in scores for each in found]))

    yield ["", "errors in its own two cabins"]
    yield ["one network", errors(dict.fromkeys(noises, single))]
    alone = {name: fitting.profile.model_copy(update={"conditions": (conditions[name],)}) for name in noises}
    for label, stages in BANKS.items():
        yield [label, errors({name: fitting.adapted(single, profile, stages) for name, profile in alone.items()})]


def hmm_bank(fitting: Fitting) -> Rows:
    """`digits` in a simulated vehicle's own conditions, from another seed than trained it."""
    bench, profile = Workbench(fitting.data, fitting.work / VEHICLE, "digits"), read_profile(VEHICLE)
    noises = [condition_noise(profile, each, bench.playback.sample_rate, OTHER_SEED) for each in profile.conditions]
    for noise, condition in zip(noises, profile.conditions, strict=True):
        noise.speed_kmh = condition.speed_kmh
    recipes = {name: load_recipe(name) for name in ("multi", "bank-vts", "esniff")}
    models = bench.models(recipes, profile)
    by_hint = [
        bench.score(models, [replace(each, speed_hint=hint) for each in plan_scenarios(noises)]) for hint in SpeedHint
    ]
    yield ["", *(hint.value for hint in SpeedHint)]
    for name in models:
        yield [name, *(with_interval(pooled(scores[name])) for scores in by_hint)]


SECTIONS: dict[str, Callable[[Fitting], Iterable[Sequence[object]]]] = {
    each.__name__: each for each in (adapting, network_bank, hmm_bank)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--work", type=Path, default=Path("build/vehicle"), help="where the models are kept")
    options = parser.parse_args()
    fitting = Fitting(options.data, options.work)
    for name in options.sections:
        headers, *rows = SECTIONS[name](fitting)
        print(tabulate(rows, list(map(str, headers)), "github", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
