"""From a corpus, a profile and a recipe to a bank."""

from collections.abc import Callable, Sequence

from threadpoolctl import threadpool_limits

from rasr.profiles import Profile
from rasr.runtime.model.container import Contents
from rasr.trainer.corpus.lexicon import Lexicon
from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.corpus.noises import condition_noise
from rasr.trainer.draft import Draft
from rasr.trainer.job import Job, Phones
from rasr.trainer.material.mixer import Mixer
from rasr.trainer.material.recordings import MAX_SECONDS, Recordings, load_recordings
from rasr.trainer.phone_models import learn_phones
from rasr.trainer.recipes import Recipe, load_recipe
from rasr.trainer.stages.base import Stage
from rasr.trainer.summary import Summary, summarise
from rasr.trainer.tuning.confidence import add_confidence
from rasr.trainer.tuning.search import add_search

FIRST_PASS_METHOD = "clean"  # whose features find the phones, so that every method gets the same states


def train(
    corpus: Corpus,
    profile: Profile,
    recipe: Recipe,
    *,
    lexicon: Lexicon | None = None,
    seed: int = 0,
    show_progress: bool = False,
) -> tuple[Contents, Summary]:
    """Whole-word models, or with a lexicon phone models.

    The same inputs and seed give the same bank, on any number of cores.
    """
    recordings = load_recordings(corpus, seed, lexicon)
    noises = [condition_noise(profile, condition, recordings.sample_rate, seed) for condition in profile.conditions]

    def new_job(recipe: Recipe) -> Job:
        mixer = Mixer(recordings, noises, recipe.mixing, seed)
        return Job(
            recordings, profile, mixer, recipe.search, _new_draft(recipe, profile, recordings), seed, show_progress
        )

    # The shards are what runs side by side; BLAS's own threads would only make sums depend on the machine.
    with threadpool_limits(1):
        job = new_job(recipe)
        if lexicon:
            job.phones = _first_pass(new_job)
            job.draft.description["phones"] = job.phones.description
        _fit(job, recipe.stages, recipe.mixing.copies)
        add_search(job)
        for stage in recipe.stages:
            stage.tune(job)
        add_confidence(job)
        return job.draft.contents(), summarise(job)


def _first_pass(new_job: Callable[[Recipe], Job]) -> Phones:
    recipe = load_recipe(FIRST_PASS_METHOD)
    job = new_job(recipe)
    # Trimmed recordings have no silence to learn from, until a second copy pads them.
    _fit(job, recipe.stages[:-1], copies=2 if job.recordings.trimmed else 1)
    return learn_phones(job)


def _fit(job: Job, stages: Sequence[Stage], copies: int) -> None:
    for stage in stages:
        if not stage.streams and not job.takes:
            job.make_takes(copies)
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
