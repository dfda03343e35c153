"""Takes training runs on one corpus from mixing to tuning, and does once what they have in common."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.noises import condition_noise
from rasr.profiles import Profile
from rasr.runtime.model.container import Contents
from rasr.trainer.data.mixer import Mixer
from rasr.trainer.data.noisy_copies import catalogue_of, make_copies
from rasr.trainer.data.others import load_others
from rasr.trainer.data.recordings import MAX_SECONDS, load_recordings
from rasr.trainer.data.vocabulary import vocabulary_of
from rasr.trainer.pipeline.builder import ModelBuilder
from rasr.trainer.pipeline.phone_models import learn_phones
from rasr.trainer.pipeline.run import Phones, TrainingRun
from rasr.trainer.pipeline.summary import Summary, summarise
from rasr.trainer.recipes import Recipe, load_recipe
from rasr.trainer.stages.base import Stage
from rasr.trainer.tuning.confidence import add_confidence
from rasr.trainer.tuning.search import add_search
from rasr.trainer.work import StepCache
from rasr.trainer.work.cache import Phase
from rasr.trainer.work.progress import say, track
from rasr.trainer.work.workers import local_workers

FIRST_PASS_METHOD = "clean"  # whose features find the phones, so that every method gets the same states
SMALL_SECONDS = 3000  # of copies: fewer fit in memory, and are done before other processes would pay
SMALL_CORPUS_SECONDS = 600
PROFILES_AT_ONCE = 4  # whose copies lie on disk together


class Trainer:
    def __init__(
        self,
        corpus: Corpus,
        lexicon: Lexicon | None,
        others: Corpus | None,
        seed: int,
        step_cache: StepCache,
        show_progress: bool,
        *,
        validation: bool = False,
    ) -> None:
        self._seed, self._step_cache, self._show_progress = seed, step_cache, show_progress
        self._inputs = (corpus.digest(), lexicon and lexicon.entries, others and others.digest(), seed, validation)
        self._seconds = sum(utterance.seconds for utterance in corpus.utterances)
        vocabulary = vocabulary_of(corpus, lexicon)
        # Always on this machine, so a cluster needs to see only the step cache.
        reading = step_cache.phase("corpus", self._inputs, local_workers(small=self._seconds < SMALL_CORPUS_SECONDS))
        if reading.folder.exists():
            say(f"Resuming from {step_cache.folder}", show_progress)
        with reading.opened():
            progress = partial(track, doing="Reading", shown=show_progress)
            self._recordings = load_recordings(corpus, seed, vocabulary, progress, validation=validation)
        self._others = load_others(others, self._recordings) if others else []
        self._has_lexicon = lexicon is not None
        self._phones: Phones | None = None

    def methods(self, profile: Profile, recipes: Sequence[Recipe]) -> Iterator[Contents]:
        """A bank for each of the recipes, which must mix alike."""
        mixing = self._phase("copies", recipes[0], recipes, self._sound_of(profile))
        (runs,) = self._mixed_runs(mixing, [profile], recipes)
        for recipe, run in zip(recipes, runs, strict=True):
            phase = self._phase("method", recipe, self._sound_of(profile))
            with phase.opened():
                _tune(self._fitted(run, recipe.stages), recipe)
            phase.discard()
            yield run.builder.contents()
        mixing.discard()

    def fleet(
        self, profiles: Sequence[Profile], recipe: Recipe, checkpoints: Sequence[Path | None]
    ) -> Iterator[tuple[Contents, Summary]]:
        """A bank for each of the profiles."""
        for first in range(0, len(profiles), PROFILES_AT_ONCE):
            group = slice(first, first + PROFILES_AT_ONCE)
            for builder, summary in self._group(profiles[group], recipe, checkpoints[group]):
                yield builder.contents(), summary

    def _group(
        self, profiles: Sequence[Profile], recipe: Recipe, checkpoints: Sequence[Path | None]
    ) -> Iterator[tuple[ModelBuilder, Summary]]:
        """A recipe that trains in no noise has the same copies and fitting for every profile, so those are kept."""
        sounds, noisy = list(map(self._sound_of, profiles)), recipe.mixing.noisy
        mixing, runs = self._phase("copies", recipe, sounds if noisy else None), None
        for number, sound in enumerate(sounds):
            result = self._phase("bank", recipe, sound)
            if (finished := result.conclusion()) is None:
                runs = runs or self._mixed_runs(mixing, profiles, [recipe])
                (run,) = runs[number]
                fitting = self._phase("fitting", recipe, sound if noisy else None)
                say(f"Training for {run.profile.name}", self._show_progress and len(profiles) > 1)
                with fitting.opened():
                    run = self._fitted(replace(run, checkpoint=checkpoints[number]), recipe.stages)
                with result.opened():
                    _tune(run, recipe)
                    result.conclude(finished := (replace(run.builder, paths=()), summarise(run)))
                if noisy:
                    fitting.discard()
            yield finished
        if noisy:
            mixing.discard()

    def _phase(self, title: str, recipe: Recipe, *inputs: object) -> Phase:
        small = not self._step_cache.cluster and self._seconds * recipe.mixing.copies < SMALL_SECONDS
        workers = self._step_cache.cluster or local_workers(small=small)
        return self._step_cache.phase(title, (self._inputs, recipe, inputs), workers, small=small)

    def _noises(self, profile: Profile) -> list[Noise]:
        return [condition_noise(profile, each, self._recordings.sample_rate, self._seed) for each in profile.conditions]

    def _sound_of(self, profile: Profile) -> object:
        """All that a bank takes from it."""
        return profile, [zlib.crc32(noise.samples.tobytes()) for noise in self._noises(profile)]

    def _fitted(self, run: TrainingRun, stages: Sequence[Stage]) -> TrainingRun:
        if self._has_lexicon:
            self._phones = self._phones or self._first_pass(run.profile)
            run.builder.description["phones"] = self._phones.description
        run = replace(run, others=self._others, phones=self._phones)
        _fit_to_copies(run, stages)
        return run

    def _first_pass(self, profile: Profile) -> Phones:
        """It hears no noise, so any profile will do."""
        recipe = load_recipe(FIRST_PASS_METHOD)
        # Trimmed recordings have no silence to learn from, until a second copy pads them.
        mixing = recipe.mixing.model_copy(update={"copies": 2 if self._recordings.trimmed else 1})
        recipe = recipe.model_copy(update={"mixing": mixing})
        phase = self._phase("phones", recipe)
        ((run,),) = self._mixed_runs(phase, [profile], [recipe])
        with phase.opened():
            _fit_to_copies(run, recipe.stages[:-1])
            return learn_phones(run)

    def _mixed_runs(
        self, phase: Phase, profiles: Sequence[Profile], recipes: Sequence[Recipe]
    ) -> list[list[TrainingRun]]:
        """For each profile a run for each recipe, with its block stages and its copies."""
        recordings, mixing, seed = self._recordings, recipes[0].mixing, self._seed
        mixers = [
            Mixer(recordings.sample_rate, recordings.trimmed, self._noises(each), mixing, seed) for each in profiles
        ]
        runs = [[self._new_run(*pair, recipe) for recipe in recipes] for pair in zip(profiles, mixers, strict=True)]
        front_ends = [tuple(stage for stage in recipe.stages if stage.streams) for recipe in recipes]
        engines = {key: run.engine(run.builder.training_stages()) for key, run in zip(front_ends, runs[0], strict=True)}
        with phase.opened():
            distinct, progress = mixers if mixing.noisy else mixers[:1], runs[0][0].progress("Mixing")
            copies = make_copies(recordings.training, mixing.copies, distinct, list(engines.values()), seed, progress)
            catalogues = [list(map(catalogue_of, row)) for row in copies]
        columns = [list(engines).index(front_end) for front_end in front_ends]
        return [
            [
                replace(run, copies=copies[mixer][column], catalogue=catalogues[mixer][column])
                for run, column in zip(row, columns, strict=True)
            ]
            for mixer, row in zip(cycle(range(len(distinct))), runs)
        ]

    def _new_run(self, profile: Profile, mixer: Mixer, recipe: Recipe) -> TrainingRun:
        description = {
            "method": recipe.name,
            "profile": profile.name,
            "simulated": [condition.name for condition in profile.conditions if condition.simulated],
            "sample_rate": self._recordings.sample_rate,
            "max_seconds": MAX_SECONDS,
            "words": list(self._recordings.words),
            "conditions": [],
            "sets": 1,
        }
        run = TrainingRun(
            self._recordings, profile, mixer, recipe.search, ModelBuilder(description), self._seed, self._show_progress
        )
        for stage in recipe.stages:
            if stage.streams:
                stage.fit(run)
        return run


def _fit_to_copies(run: TrainingRun, stages: Sequence[Stage]) -> None:
    for stage in stages:
        if not stage.streams:
            stage.fit(run)


def _tune(run: TrainingRun, recipe: Recipe) -> None:
    add_search(run)
    for stage in recipe.stages:
        stage.tune(run)
    add_confidence(run)
