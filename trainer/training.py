"""From a corpus, a profile and a recipe to a bank."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from threadpoolctl import threadpool_limits

from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.trainer.corpus.lexicon import Lexicon
from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.corpus.noises import condition_noise
from rasr.trainer.draft import Draft
from rasr.trainer.job import Job, Phones, make_takes
from rasr.trainer.material.mixer import Mixer
from rasr.trainer.material.others import load_others
from rasr.trainer.material.recordings import MAX_SECONDS, Recordings, load_recordings
from rasr.trainer.phone_models import learn_phones
from rasr.trainer.recipes import Recipe, load_recipe
from rasr.trainer.stages.base import Stage
from rasr.trainer.summary import Summary, summarise
from rasr.trainer.tuning.confidence import add_confidence
from rasr.trainer.tuning.search import add_search
from rasr.trainer.waveform.training import WaveformSummary, train_waveform_models

FIRST_PASS_METHOD = "clean"  # whose features find the phones, so that every method gets the same states


def train(
    corpus: Corpus,
    profile: Profile,
    recipe: Recipe,
    *,
    lexicon: Lexicon | None = None,
    others: Corpus | None = None,
    seed: int = 0,
    show_progress: bool = False,
    checkpoint: Path | None = None,
) -> tuple[Contents, Summary | WaveformSummary]:
    """Whole-word models, or with a lexicon phone models. A desk method has no use for the profile.

    `others` are recordings to say no to. They change only the confidence, unless there is a network to learn from them.
    A network's progress is kept in the file `checkpoint`, and taken up from there.
    The same inputs and seed give the same bank, on any number of cores.
    """
    check_installed([recipe])
    if recipe.desk:
        if others:
            raise RasrError(f"{others.path}: is of no use to {recipe.name}, a desk method, which rejects nothing")
        bank, summary = train_waveform_models(corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress)
        return bank, summary()
    (job,) = _Workshop(corpus, profile, lexicon, seed, show_progress, others).finished_jobs([recipe], checkpoint)
    with threadpool_limits(1):
        return job.draft.contents(), summarise(job)


def train_each(
    corpus: Corpus,
    profile: Profile,
    recipes: Sequence[Recipe],
    *,
    lexicon: Lexicon | None = None,
    seed: int = 0,
    show_progress: bool = False,
) -> Iterator[Contents]:
    """The bank that `train` gives for each recipe, in order, each trained when it is asked for.

    Neighbours that mix alike share their mixtures, and their features too if their block stages are the same.
    """
    check_installed(recipes)
    workshop = None
    for (desk, _), alike in groupby(recipes, lambda recipe: (recipe.desk, recipe.mixing)):
        if desk:
            for recipe in alike:
                yield train_waveform_models(corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress)[0]
        else:
            workshop = workshop or _Workshop(corpus, profile, lexicon, seed, show_progress)
            yield from (job.draft.contents() for job in workshop.finished_jobs(list(alike)))


def check_installed(recipes: Sequence[Recipe]) -> None:
    for recipe in recipes:
        if recipe.lack:
            raise RasrError(recipe.lack)


def sharing_order(recipes: Sequence[Recipe]) -> list[Recipe]:
    """The order in which `train_each` shares the most. Desk methods come first, for they may refuse the corpus."""
    mixings = [recipe.mixing for recipe in recipes]
    return sorted(recipes, key=lambda recipe: (not recipe.desk, mixings.index(recipe.mixing)))


class _Workshop:
    """What the methods that are trained on one corpus and profile have in common."""

    def __init__(
        self,
        corpus: Corpus,
        profile: Profile,
        lexicon: Lexicon | None,
        seed: int,
        show_progress: bool,
        others: Corpus | None = None,
    ) -> None:
        self._profile, self._seed, self._show_progress = profile, seed, show_progress
        self._recordings = load_recordings(corpus, seed, lexicon)
        self._others = load_others(others, self._recordings) if others else []
        sample_rate = self._recordings.sample_rate
        self._noises = [condition_noise(profile, condition, sample_rate, seed) for condition in profile.conditions]
        self._phones = self._first_pass() if lexicon else None

    def finished_jobs(self, recipes: Sequence[Recipe], checkpoint: Path | None = None) -> Iterator[Job]:
        """The recipes must mix alike."""
        jobs = self._mixed_jobs(recipes, recipes[0].mixing.copies)
        for recipe in recipes:
            job = jobs.pop(0)  # so that features are freed once no later job needs them
            job.others, job.checkpoint = self._others, checkpoint
            if self._phones:
                job.phones = self._phones
                job.draft.description["phones"] = self._phones.description
            # The shards are what runs side by side; BLAS's own threads would only make sums depend on the machine.
            with threadpool_limits(1):
                _fit_to_takes(job, recipe.stages)
                add_search(job)
                for stage in recipe.stages:
                    stage.tune(job)
                add_confidence(job)
            yield job

    def _first_pass(self) -> Phones:
        recipe = load_recipe(FIRST_PASS_METHOD)
        # Trimmed recordings have no silence to learn from, until a second copy pads them.
        (job,) = self._mixed_jobs([recipe], copies=2 if self._recordings.trimmed else 1)
        with threadpool_limits(1):
            _fit_to_takes(job, recipe.stages[:-1])
            return learn_phones(job)

    def _mixed_jobs(self, recipes: Sequence[Recipe], copies: int) -> list[Job]:
        """A job for each recipe, with its block stages and its takes."""
        recordings, profile, seed = self._recordings, self._profile, self._seed
        front_ends = [tuple(stage for stage in recipe.stages if stage.streams) for recipe in recipes]
        jobs = []
        with threadpool_limits(1):
            mixer = Mixer(recordings, self._noises, recipes[0].mixing, seed)
            for recipe, front_end in zip(recipes, front_ends, strict=True):
                draft = _new_draft(recipe, profile, recordings)
                jobs.append(Job(recordings, profile, mixer, recipe.search, draft, seed, self._show_progress))
                for stage in front_end:
                    stage.fit(jobs[-1])
            distinct = dict(zip(front_ends, jobs, strict=True))
            takes = dict(zip(distinct, make_takes(list(distinct.values()), copies), strict=True))
        for job, front_end in zip(jobs, front_ends, strict=True):
            job.takes = takes[front_end]
        return jobs


def _fit_to_takes(job: Job, stages: Sequence[Stage]) -> None:
    for stage in stages:
        if not stage.streams:
            stage.fit(job)


def _new_draft(recipe: Recipe, profile: Profile, recordings: Recordings) -> Draft:
    return Draft(
        {
            "method": recipe.name,
            "profile": profile.name,
            "simulated": [condition.name for condition in profile.conditions if condition.simulated],
            "sample_rate": recordings.sample_rate,
            "max_seconds": MAX_SECONDS,
            "words": list(recordings.words),
            "conditions": [],
            "sets": 1,
        }
    )
