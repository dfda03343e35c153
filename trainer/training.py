"""From a corpus, a profile and a recipe to a bank."""

from threadpoolctl import threadpool_limits

from rasr.profiles import Profile
from rasr.runtime.model.container import Contents
from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.corpus.noises import condition_noise
from rasr.trainer.draft import Draft
from rasr.trainer.job import Job
from rasr.trainer.material.mixer import Mixer
from rasr.trainer.material.recordings import MAX_SECONDS, load_recordings
from rasr.trainer.recipes import Recipe
from rasr.trainer.summary import Summary, summarise
from rasr.trainer.tuning.confidence import add_confidence
from rasr.trainer.tuning.search import add_search


def train(
    corpus: Corpus, profile: Profile, recipe: Recipe, *, seed: int = 0, show_progress: bool = False
) -> tuple[Contents, Summary]:
    """The same inputs and seed give the same bank, on any number of cores."""
    recordings = load_recordings(corpus, seed)
    noises = [condition_noise(profile, condition, recordings.sample_rate, seed) for condition in profile.conditions]
    draft = Draft(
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
    # The shards are what runs side by side; BLAS's own threads would only make sums depend on the machine.
    with threadpool_limits(1):
        mixer = Mixer(recordings, noises, recipe.mixing, seed)
        job = Job(recordings, profile, mixer, recipe.search, draft, seed, show_progress)
        for stage in recipe.stages:
            if not stage.streams and not job.takes:
                job.make_takes(recipe.mixing.copies)
            stage.fit(job)
        add_search(job)
        for stage in recipe.stages:
            stage.tune(job)
        add_confidence(job)
        return draft.contents(), summarise(job)
