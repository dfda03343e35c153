"""From a corpus, a profile and a recipe to a bank."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.noises import check_recordings
from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.trainer.data.others import without_commands
from rasr.trainer.data.recordings import needs_validation
from rasr.trainer.data.vocabulary import vocabulary_of
from rasr.trainer.pipeline.summary import Summary, validated_facts
from rasr.trainer.pipeline.trainer import Trainer
from rasr.trainer.recipes import Recipe
from rasr.trainer.waveform.training import WaveformSummary, train_waveform_models
from rasr.trainer.work import StepCache, open_step_cache
from rasr.trainer.work.progress import say


def train_fleet(
    corpus: Corpus,
    profiles: Sequence[Profile],
    recipe: Recipe,
    step_cache: StepCache,
    *,
    lexicon: Lexicon | None = None,
    others: Corpus | None = None,
    seed: int = 0,
    show_progress: bool = False,
    checkpoints: Sequence[Path | None],
) -> Iterator[tuple[Contents, Summary | WaveformSummary]]:
    """A bank for each profile, of whole-word models, or with a lexicon of phone models.

    `others` are recordings to reject. They change only the confidence, unless there is a network to learn from them.
    If the speakers are too few to spare any, the summary's errors are those of a first bank that lacked some.
    A run carries on from what `step_cache` holds, and a network from its profile's file among `checkpoints`.
    The same inputs and seed give the same bank, with any number of workers and beside any other profiles.
    """
    check_installed([recipe])
    if others and recipe.workstation_only:
        raise RasrError(
            f"{others.path}: is of no use to {recipe.name}, a workstation-only method, which rejects nothing"
        )
    for profile in () if recipe.workstation_only else profiles:
        check_recordings(profile)
    vocabulary = vocabulary_of(corpus, None if recipe.workstation_only else lexicon)
    others = others and without_commands(others, vocabulary.words)

    def train(*, validation: bool) -> Iterator[tuple[Contents, Summary | WaveformSummary]]:
        if recipe.workstation_only:  # which has no use for the profile
            bank, summary = train_waveform_models(
                corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress, validation=validation
            )
            return iter([(bank, summary())] * len(profiles))
        trainer = Trainer(corpus, lexicon, others, seed, step_cache, show_progress, validation=validation)
        return trainer.fleet(profiles, recipe, [None] * len(profiles) if validation else checkpoints)

    if not needs_validation(corpus, vocabulary, seed):
        yield from train(validation=False)
        return
    say("Training without the held-out speakers", show_progress)
    summaries = [summary for _, summary in train(validation=True)]
    say("Training on every speaker", show_progress)
    for (bank, own), summary in zip(train(validation=False), summaries, strict=True):
        yield bank, replace(summary, facts=validated_facts(own.facts, summary.facts))


def train_each(
    corpus: Corpus,
    profile: Profile,
    recipes: Sequence[Recipe],
    *,
    lexicon: Lexicon | None = None,
    seed: int = 0,
    show_progress: bool = False,
    validation: bool = False,
) -> Iterator[Contents]:
    """The bank that `train_fleet` gives for each recipe, in order, each trained when it is asked for.

    Neighbours that mix alike share their mixtures, and their features too if their block stages are the same.
    With `validation`, whole speakers are held out even if there are few.
    """
    check_installed(recipes)
    trainer = None
    with open_step_cache() as step_cache:
        for (workstation_only, _), alike in groupby(recipes, lambda recipe: (recipe.workstation_only, recipe.mixing)):
            if workstation_only:
                for recipe in alike:
                    yield train_waveform_models(
                        corpus, recipe, lexicon=lexicon, seed=seed, show_progress=show_progress, validation=validation
                    )[0]
            else:
                trainer = trainer or Trainer(
                    corpus, lexicon, None, seed, step_cache, show_progress, validation=validation
                )
                yield from trainer.methods(profile, list(alike))


def check_installed(recipes: Sequence[Recipe]) -> None:
    for recipe in recipes:
        if recipe.lack:
            raise RasrError(recipe.lack)


def sharing_order(recipes: Sequence[Recipe]) -> list[Recipe]:
    """The order in which `train_each` shares the most. Waveform models come first, for they may refuse the corpus."""
    mixings = [recipe.mixing for recipe in recipes]
    return sorted(recipes, key=lambda recipe: (not recipe.workstation_only, mixings.index(recipe.mixing)))
