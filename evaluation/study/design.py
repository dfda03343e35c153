"""What a study trains and what it tests on, and in which ways that test is kinder than the road."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.noises import condition_noise
from rasr.evaluation.comparison import Background
from rasr.evaluation.study.fingerprints import fingerprint, of_file, of_recordings
from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import warn
from rasr.trainer.data.recordings import hold_out, needs_validation
from rasr.trainer.data.vocabulary import vocabulary_of
from rasr.trainer.pipeline.summary import speaker_caution
from rasr.trainer.pipeline.training import check_installed
from rasr.trainer.recipes import Recipe, car_methods, load_recipe

SCORED_APART = "The errors are of banks that lack the test's speakers. Those in banks/ were trained on every speaker."
USUAL_METHODS = ("clean", "multi", "pmc", "bank-vts", "esniff")  # two baselines, and the best of each family
EVERY_CAR_METHOD = "all"


@dataclass(frozen=True)
class Training:
    """What every method of a study is trained on."""

    corpus: Corpus
    profile: Profile
    lexicon: Lexicon | None
    seed: int
    validation: bool = False  # whether whole speakers are held out even though there are few

    @cached_property
    def recording_fingerprints(self) -> list[str]:
        return of_recordings(self.corpus)

    def fingerprint(self) -> str:
        """All that a bank depends on but its recipe. Rows and speakers count, for they decide what is held out."""
        labels = [(each.words, each.speaker, each.row) for each in self.corpus.utterances]
        lexicon = self.lexicon.path if self.lexicon else None
        return fingerprint(
            self.recording_fingerprints, labels, self.profile.model_dump(), lexicon, self.seed, self.validation
        )

    def for_own_test(self) -> Self:
        """So that the held-out recordings are those of new speakers, wherever they can be."""
        return replace(
            self, validation=needs_validation(self.corpus, vocabulary_of(self.corpus, self.lexicon), self.seed)
        )

    def held_out(self) -> Corpus:
        """The recordings that no model is fitted to."""
        corpus = self.corpus
        rows, _ = hold_out(
            corpus.utterances, vocabulary_of(corpus, self.lexicon), self.seed, validation=self.validation
        )
        if not rows:
            raise RasrError(f"{corpus.path}: has too few utterances to hold any out")
        return Corpus(corpus.path, tuple(utterance for utterance in corpus.utterances if utterance.row in rows))

    def cabin_noises(self, sample_rate: int) -> list[Noise]:
        """The profile's conditions. A simulated one is simulated afresh, so its samples are new to the models."""
        return [condition_noise(self.profile, each, sample_rate, self.seed + 1) for each in self.profile.conditions]


def load_recipes(methods: Sequence[str]) -> list[Recipe]:
    """Each of the methods once. They are names, TOML files, or the word for every method that runs in the car."""
    recipes: dict[str, Recipe] = {}
    for method in methods:
        for recipe in map(load_recipe, car_methods() if method == EVERY_CAR_METHOD else [method]):
            if recipe.lack and method == EVERY_CAR_METHOD:
                warn(f"leaving out {recipe.lack}")
            elif recipes.setdefault(recipe.name, recipe) != recipe:
                raise RasrError(f"{method}: another method is named {recipe.name} too; results need distinct names")
    check_installed(list(recipes.values()))
    return list(recipes.values())


def describe(training: Training, test: Corpus | None, noise_files: Sequence[Path] | None) -> Background:
    """`test` is None for the held-out recordings, and `noise_files` for the profile's own noise."""
    corpus, profile = training.corpus, training.profile
    conditions = ", ".join(each.name + " (simulated)" * each.simulated for each in profile.conditions)
    facts = [
        ("Training speech", f"{corpus.path}: {len(corpus.utterances):,} utterances, of which some are held out"),
        *([("Few speakers", SCORED_APART)] if training.validation else []),
        ("Training noise", f"the profile {profile.name}: {conditions}"),
        *([("Lexicon", str(training.lexicon.path))] if training.lexicon else []),
    ]
    caveats = [*_speech_caveats(training, test), *_noise_caveats(profile, noise_files)]
    return Background(facts, caveats, _true_conditions(profile))


def _speech_caveats(training: Training, test: Corpus | None) -> list[str]:
    if test is None:
        return [
            "The test speech is the part of the training corpus that was held out. No model was fitted to it, but "
            "settings such as the SNR map were tuned on it, so the errors may be a little low. Give other recordings "
            "with --test.",
            *_speaker_caveats(training),
        ]
    trained_on = set(training.recording_fingerprints)
    if repeats := sum(recording in trained_on for recording in of_recordings(test)):
        share = f"{repeats:,} of the {len(test.utterances):,}"
        return [f"The training corpus holds {share} test recordings too, so the errors are too low."]
    return []


def _speaker_caveats(training: Training) -> list[str]:
    corpus = training.corpus
    _, speakers = hold_out(
        corpus.utterances, vocabulary_of(corpus, training.lexicon), training.seed, validation=training.validation
    )
    return [f"The test has {caution}."] if (caution := speaker_caution(speakers)) else []


def _noise_caveats(profile: Profile, noise_files: Sequence[Path] | None) -> list[str]:
    if noise_files is None:
        reused = [each.name for each in profile.conditions if not each.simulated]
        simulated = [each.name for each in profile.conditions if each.simulated]
    else:
        trained_in = {of_file(path) for each in profile.conditions for path in each.recordings}
        reused, simulated = [path.stem for path in noise_files if of_file(path) in trained_in], []
    caveats = []
    if reused:
        caveats.append(
            f"The test noise is the very recording that training used ({', '.join(reused)}), which flatters the "
            "methods that train in noise. Give other recordings with --noise."
        )
    if simulated:
        caveats.append(
            f"The test noise is simulated ({', '.join(simulated)}): new samples, but from the simulator that training "
            "used. A real cabin will be harder. Give recordings with --noise."
        )
    return caveats


def _true_conditions(profile: Profile) -> dict[str, str]:
    """A test recording belongs to the one condition that has a recording of its name."""
    owners: dict[str, set[str]] = {}
    for condition in profile.conditions:
        for path in condition.recordings:
            owners.setdefault(path.stem, set()).add(condition.name)
    return {stem: conditions.pop() for stem, conditions in owners.items() if len(conditions) == 1}
