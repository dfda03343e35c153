"""The recordings, the conditions that they are scored in, and banks that are trained once and kept."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from rasr.compiler.quantising.tables import quantise
from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.noises import read_profile, recorded_noise, white_noise
from rasr.corpus.word_errors import ErrorRate
from rasr.evaluation.runner import evaluate
from rasr.evaluation.scenarios import Playback, Scenario, plan_scenarios
from rasr.evaluation.scores import Score
from rasr.evaluation.systems import System
from rasr.profiles import Profile
from rasr.runtime.files import write_atomically
from rasr.runtime.model import container
from rasr.trainer.pipeline.training import sharing_order, train_each
from rasr.trainer.recipes import Recipe, load_recipe

CABINS = ("ev_drive_a", "ev_drive_b", "idle_fan")
KNOWN = ("ev_drive_a", "idle_fan", "street", "cafe")
UNHEARD = ("ev_drive_b", "idle", "wind", "rain")
WHITE = "white"
SET_SNRS_DB = (20, 15, 10, 5, 0)


class Workbench:
    """One corpus. Banks stay in `work`, so a stopped run carries on; delete them to train afresh."""

    def __init__(self, data: Path, work: Path, name: str, *, lexicon: Lexicon | None = None) -> None:
        self.data, self.name, self._lexicon = data, name, lexicon
        self.folder = work / name
        self.test = self._part("test")
        self.playback = Playback(self.test)

    @cached_property
    def cabin(self) -> list[Scenario]:
        """At 10, 5, 0 and -5 dB."""
        return plan_scenarios(self.noises(CABINS), take_turns=True)

    def sets(self, *, take_turns: bool = False) -> dict[str, list[Scenario]]:
        return {
            name: plan_scenarios(self.noises(noises), SET_SNRS_DB, take_turns=take_turns, other_microphone=name == "C")
            for name, noises in (("A", KNOWN), ("B", UNHEARD), ("C", KNOWN))
        }

    def noises(self, names: Sequence[str]) -> list[Noise]:
        rate, folder = self.playback.sample_rate, self.data / "noise/test"
        return [
            white_noise(rate, 0) if name == WHITE else recorded_noise(folder / f"{name}.flac", rate) for name in names
        ]

    def model(self, recipe: Recipe, profile: Profile | None = None) -> Path:
        return self.models({recipe.name: recipe}, profile)[recipe.name]

    def models(self, recipes: Mapping[str, Recipe], profile: Profile | None = None) -> dict[str, Path]:
        """The compiled models, by default for the benchmark's profile. A recipe's own name must say what it is."""
        paths = {recipe.name: self.folder / f"{recipe.name}.rasr" for recipe in recipes.values()}
        if missing := sharing_order([recipe for recipe in recipes.values() if not paths[recipe.name].exists()]):
            profile = profile or read_profile(str(self.data / "profile.toml"))
            banks = train_each(self._part("train"), profile, missing, lexicon=self._lexicon)
            for recipe, bank in zip(missing, banks, strict=True):
                write_atomically(paths[recipe.name], _compiled(bank))
                print(f"Trained {recipe.name} on {self.folder.name}", file=sys.stderr)
        return {label: paths[recipe.name] for label, recipe in recipes.items()}

    def methods(self, names: Iterable[str]) -> dict[str, Path]:
        return self.models({name: load_recipe(name) for name in names})

    def score(self, models: Mapping[str, Path], scenarios: Sequence[Scenario]) -> dict[str, list[Score]]:
        """Each model's scores, in the scenarios' order."""
        opened = {name: System.open(name, path).model for name, path in models.items()}
        scores = evaluate(opened, self.test, scenarios, padded=self.playback.padded)
        return {name: [score for score in scores if score.model == name] for name in models}

    def _part(self, name: str) -> Corpus:
        return read_corpus(self.data / self.name / f"{name}.csv")


def _compiled(bank: container.Contents) -> bytes:
    """A workstation-only method can't be compiled, so its bank stands for its model."""
    return container.pack(bank if "desk" in bank.description else quantise(bank))


def percent(errors: ErrorRate) -> str:
    return f"{100 * errors.rate:.1f}"
