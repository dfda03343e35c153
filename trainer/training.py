"""From a corpus, a profile and a recipe to a bank."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.trainer.corpus.lexicon import Lexicon
from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.corpus.noises import check_recordings
from rasr.trainer.recipes import Recipe
from rasr.trainer.summary import Summary
from rasr.trainer.waveform.training import WaveformSummary, train_waveform_models
from rasr.trainer.work import Journal, open_journal
from rasr.trainer.workshop import Workshop


def train_fleet(
    corpus: Corpus,
    profiles: Sequence[Profile],
    recipe: Recipe,
    journal: Journal,
    *,
    lexicon: Lexicon | None = None,
    others: Corpus | None = None,
    seed: int = 0,
    show_progress: bool = False,
    checkpoints: Sequence[Path | None],
) -> Iterator[tuple[Contents, Summary | WaveformSummary]]:
    """A bank for each profile, of whole-word models, or with a lexicon of phone models.

    `others` are recordings to say no to. They change only the confidence, unless there is a network to learn from them.
    A run carries on from what `journal` holds, and a network from its profile's file among `checkpoints`.
    The same inputs and seed give the same bank, with any number of workers and beside any other profiles.
    """
    check_installed([recipe])
    if recipe.desk:  # which has no use for the profile
        if others:
            raise RasrError(f"{others.path}: is of no use to {recipe.name}, a desk method, which rejects nothing")
        bank, summary = train_waveform_models(corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress)
        yield from [(bank, summary())] * len(profiles)
    else:
        for profile in profiles:
            check_recordings(profile)
        yield from Workshop(corpus, lexicon, others, seed, journal, show_progress).fleet(profiles, recipe, checkpoints)


def train_each(
    corpus: Corpus,
    profile: Profile,
    recipes: Sequence[Recipe],
    *,
    lexicon: Lexicon | None = None,
    seed: int = 0,
    show_progress: bool = False,
) -> Iterator[Contents]:
    """The bank that `train_fleet` gives for each recipe, in order, each trained when it is asked for.

    Neighbours that mix alike share their mixtures, and their features too if their block stages are the same.
    """
    check_installed(recipes)
    workshop = None
    with open_journal() as journal:
        for (desk, _), alike in groupby(recipes, lambda recipe: (recipe.desk, recipe.mixing)):
            if desk:
                for recipe in alike:
                    yield train_waveform_models(
                        corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress
                    )[0]
            else:
                workshop = workshop or Workshop(corpus, lexicon, None, seed, journal, show_progress)
                yield from workshop.methods(profile, list(alike))


def check_installed(recipes: Sequence[Recipe]) -> None:
    for recipe in recipes:
        if recipe.lack:
            raise RasrError(recipe.lack)


def sharing_order(recipes: Sequence[Recipe]) -> list[Recipe]:
    """The order in which `train_each` shares the most. Desk methods come first, for they may refuse the corpus."""
    mixings = [recipe.mixing for recipe in recipes]
    return sorted(recipes, key=lambda recipe: (not recipe.desk, mixings.index(recipe.mixing)))
