"""Takes jobs on one corpus from mixing to tuning, and does once what they have in common."""

import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.noises import condition_noise
from rasr.profiles import Profile
from rasr.runtime.model.container import Contents
from rasr.trainer.data.mixer import Mixer
from rasr.trainer.data.noisy_copies import catalogue_of, make_takes
from rasr.trainer.data.others import load_others
from rasr.trainer.data.recordings import MAX_SECONDS, load_recordings
from rasr.trainer.data.vocabulary import vocabulary_of
from rasr.trainer.pipeline.builder import Draft
from rasr.trainer.pipeline.phone_models import learn_phones
from rasr.trainer.pipeline.run import Job, Phones
from rasr.trainer.pipeline.summary import Summary, summarise
from rasr.trainer.recipes import Recipe, load_recipe
from rasr.trainer.stages.base import Stage
from rasr.trainer.tuning.confidence import add_confidence
from rasr.trainer.tuning.search import add_search
from rasr.trainer.work import Journal
from rasr.trainer.work.cache import Chapter
from rasr.trainer.work.progress import say, track
from rasr.trainer.work.workers import local_workers

FIRST_PASS_METHOD = "clean"  # whose features find the phones, so that every method gets the same states
SMALL_SECONDS = 3000  # of takes: fewer fit in memory, and are done before other processes would pay
SMALL_CORPUS_SECONDS = 600
PROFILES_AT_ONCE = 4  # whose takes lie on disk together


class Workshop:
    def __init__(
        self,
        corpus: Corpus,
        lexicon: Lexicon | None,
        others: Corpus | None,
        seed: int,
        journal: Journal,
        show_progress: bool,
        *,
        validation: bool = False,
    ) -> None:
        self._seed, self._journal, self._show_progress = seed, journal, show_progress
        self._inputs = (corpus.digest(), lexicon and lexicon.entries, others and others.digest(), seed, validation)
        self._seconds = sum(utterance.seconds for utterance in corpus.utterances)
        vocabulary = vocabulary_of(corpus, lexicon)
        # Always on this machine, so a cluster needs to see only the journal.
        reading = journal.chapter("corpus", self._inputs, local_workers(small=self._seconds < SMALL_CORPUS_SECONDS))
        if reading.folder.exists():
            say(f"Resuming from {journal.folder}", show_progress)
        with reading.opened():
            progress = partial(track, doing="Reading", shown=show_progress)
            self._recordings = load_recordings(corpus, seed, vocabulary, progress, validation=validation)
        self._others = load_others(others, self._recordings) if others else []
        self._has_lexicon = lexicon is not None
        self._phones: Phones | None = None

    def methods(self, profile: Profile, recipes: Sequence[Recipe]) -> Iterator[Contents]:
        """A bank for each of the recipes, which must mix alike."""
        mixing = self._chapter("takes", recipes[0], recipes, self._sound_of(profile))
        (jobs,) = self._mixed_jobs(mixing, [profile], recipes)
        for recipe, job in zip(recipes, jobs, strict=True):
            chapter = self._chapter("method", recipe, self._sound_of(profile))
            with chapter.opened():
                self._fit(job, recipe.stages)
                _tune(job, recipe)
            chapter.discard()
            yield job.draft.contents()
        mixing.discard()

    def fleet(
        self, profiles: Sequence[Profile], recipe: Recipe, checkpoints: Sequence[Path | None]
    ) -> Iterator[tuple[Contents, Summary]]:
        """A bank for each of the profiles."""
        for first in range(0, len(profiles), PROFILES_AT_ONCE):
            group = slice(first, first + PROFILES_AT_ONCE)
            for draft, summary in self._group(profiles[group], recipe, checkpoints[group]):
                yield draft.contents(), summary

    def _group(
        self, profiles: Sequence[Profile], recipe: Recipe, checkpoints: Sequence[Path | None]
    ) -> Iterator[tuple[Draft, Summary]]:
        """A recipe that trains in no noise has the same takes and fitting for every profile, so those are kept."""
        sounds, noisy = list(map(self._sound_of, profiles)), recipe.mixing.noisy
        mixing, jobs = self._chapter("takes", recipe, sounds if noisy else None), None
        for number, sound in enumerate(sounds):
            result = self._chapter("bank", recipe, sound)
            if (finished := result.conclusion()) is None:
                jobs = jobs or self._mixed_jobs(mixing, profiles, [recipe])
                (job,) = jobs[number]
                job.checkpoint = checkpoints[number]
                fitting = self._chapter("fitting", recipe, sound if noisy else None)
                say(f"Training for {job.profile.name}", self._show_progress and len(profiles) > 1)
                with fitting.opened():
                    self._fit(job, recipe.stages)
                with result.opened():
                    _tune(job, recipe)
                    result.conclude(finished := (job.draft, summarise(job)))
                if noisy:
                    fitting.discard()
            yield finished
        if noisy:
            mixing.discard()

    def _chapter(self, title: str, recipe: Recipe, *inputs: object) -> Chapter:
        small = not self._journal.cluster and self._seconds * recipe.mixing.copies < SMALL_SECONDS
        workers = self._journal.cluster or local_workers(small=small)
        return self._journal.chapter(title, (self._inputs, recipe, inputs), workers, small=small)

    def _noises(self, profile: Profile) -> list[Noise]:
        return [condition_noise(profile, each, self._recordings.sample_rate, self._seed) for each in profile.conditions]

    def _sound_of(self, profile: Profile) -> object:
        """All that a bank takes from it."""
        return profile, [zlib.crc32(noise.samples.tobytes()) for noise in self._noises(profile)]

    def _fit(self, job: Job, stages: Sequence[Stage]) -> None:
        job.others = self._others
        if self._has_lexicon:
            job.phones = self._phones = self._phones or self._first_pass(job.profile)
            job.draft.description["phones"] = job.phones.description
        _fit_to_takes(job, stages)

    def _first_pass(self, profile: Profile) -> Phones:
        """It hears no noise, so any profile will do."""
        recipe = load_recipe(FIRST_PASS_METHOD)
        # Trimmed recordings have no silence to learn from, until a second copy pads them.
        mixing = recipe.mixing.model_copy(update={"copies": 2 if self._recordings.trimmed else 1})
        recipe = recipe.model_copy(update={"mixing": mixing})
        chapter = self._chapter("phones", recipe)
        ((job,),) = self._mixed_jobs(chapter, [profile], [recipe])
        with chapter.opened():
            _fit_to_takes(job, recipe.stages[:-1])
            return learn_phones(job)

    def _mixed_jobs(self, chapter: Chapter, profiles: Sequence[Profile], recipes: Sequence[Recipe]) -> list[list[Job]]:
        """For each profile a job for each recipe, with its block stages and its takes."""
        recordings, mixing, seed = self._recordings, recipes[0].mixing, self._seed
        mixers = [
            Mixer(recordings.sample_rate, recordings.trimmed, self._noises(each), mixing, seed) for each in profiles
        ]
        jobs = [[self._new_job(*pair, recipe) for recipe in recipes] for pair in zip(profiles, mixers, strict=True)]
        front_ends = [tuple(stage for stage in recipe.stages if stage.streams) for recipe in recipes]
        engines = {key: job.engine(job.draft.training_stages()) for key, job in zip(front_ends, jobs[0], strict=True)}
        with chapter.opened():
            distinct, progress = mixers if mixing.noisy else mixers[:1], jobs[0][0].progress("Mixing")
            takes = make_takes(recordings.training, mixing.copies, distinct, list(engines.values()), seed, progress)
            catalogues = [list(map(catalogue_of, row)) for row in takes]
        for number, row in enumerate(jobs):
            for job, front_end in zip(row, front_ends, strict=True):
                mixer, column = number % len(distinct), list(engines).index(front_end)
                job.takes, job.catalogue = takes[mixer][column], catalogues[mixer][column]
        return jobs

    def _new_job(self, profile: Profile, mixer: Mixer, recipe: Recipe) -> Job:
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
        job = Job(self._recordings, profile, mixer, recipe.search, Draft(description), self._seed, self._show_progress)
        for stage in recipe.stages:
            if stage.streams:
                stage.fit(job)
        return job


def _fit_to_takes(job: Job, stages: Sequence[Stage]) -> None:
    for stage in stages:
        if not stage.streams:
            stage.fit(job)


def _tune(job: Job, recipe: Recipe) -> None:
    add_search(job)
    for stage in recipe.stages:
        stage.tune(job)
    add_confidence(job)
