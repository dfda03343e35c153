"""The long part of a study: training and scoring whatever its store lacks. Progress goes to standard error."""

from collections.abc import Sequence

from tqdm import tqdm

from rasr.evaluation.runner import play
from rasr.evaluation.scenarios import Playback, Scenario
from rasr.evaluation.scores import Score
from rasr.evaluation.study.design import Training
from rasr.evaluation.study.fingerprints import fingerprint, of_bytes, of_recordings, of_scenario
from rasr.evaluation.study.store import Store
from rasr.evaluation.systems import System
from rasr.runtime.model.container import pack
from rasr.trainer.pipeline.training import sharing_order, train_each
from rasr.trainer.recipes import Recipe
from rasr.trainer.work.progress import bar_style, say


def train_missing(training: Training, recipes: Sequence[Recipe], store: Store) -> list[System]:
    """Each recipe's compiled model, which is what would be shipped."""
    corpus, profile, lexicon, seed = training.corpus, training.profile, training.lexicon, training.seed
    inputs = training.fingerprint()
    keys = {recipe.name: fingerprint(inputs, recipe.model_dump(mode="json")) for recipe in recipes}
    missing = sharing_order([recipe for recipe in recipes if not store.has_bank(recipe.name, keys[recipe.name])])
    if done := len(recipes) - len(missing):
        say(f"Trained already: {done} of {len(recipes)} methods")
    banks = train_each(
        corpus, profile, missing, lexicon=lexicon, seed=seed, show_progress=True, validation=training.validation
    )
    for number, recipe in enumerate(missing, start=done + 1):
        say(f"Training {recipe.name} ({number} of {len(recipes)})")
        store.keep_bank(recipe.name, keys[recipe.name], pack(next(banks)))
    return [System.open(recipe.name, store.banks[recipe.name]).compiled() for recipe in recipes]


def score_missing(
    systems: Sequence[System], playback: Playback, scenarios: Sequence[Scenario], store: Store
) -> list[Score]:
    """The scores as `evaluate` orders them. Each scenario is kept as soon as it has been played."""
    corpus = playback.corpus
    speech = fingerprint(of_recordings(corpus), playback.padded, playback.seed)
    models = {system.name: of_bytes(system.packed) for system in systems}
    sounds = {scenario: of_scenario(scenario) for scenario in scenarios}
    keys = {(name, each): fingerprint(models[name], speech, sounds[each]) for name in models for each in scenarios}
    recognised = {run: results for run, key in keys.items() if (results := store.results(key))}
    if recognised:
        say(f"Scored already: {len(recognised)} of {len(keys)} runs")
    total = (len(keys) - len(recognised)) * len(corpus.utterances)
    with tqdm(total=total, **bar_style("Scoring", shown=total > 0)) as progress:
        for scenario in scenarios:
            waiting = {each.name: each.model for each in systems if (each.name, scenario) not in recognised}
            for utterance in play(waiting, playback, [scenario]) if waiting else ():
                for name, results in utterance.items():
                    recognised.setdefault((name, scenario), []).extend(results)
                progress.update(len(waiting))
            for name in waiting:
                store.keep_results(keys[name, scenario], recognised[name, scenario])
    return [Score.of_results(name, scenario, corpus, recognised[name, scenario]) for name, scenario in keys]
