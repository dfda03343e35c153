"""From a corpus, a lexicon and profiles to streaming banks."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from rasr.corpus.manifest import Corpus
from rasr.corpus.noises import check_recordings
from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.native import CoreModel
from rasr.runtime.stock import model_path
from rasr.trainer.neural.loop import own_torch
from rasr.trainer.pipeline.summary import TRUSTED_SPEAKERS
from rasr.trainer.streaming.bank import bank_of
from rasr.trainer.streaming.batches import Batch, Batches, Example
from rasr.trainer.streaming.examples import split_examples
from rasr.trainer.streaming.features import FRAME_RATE, feature_store
from rasr.trainer.streaming.fitting import fit_network
from rasr.trainer.streaming.language import Language
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.noises import Noises, condition_powers
from rasr.trainer.streaming.recipe import StreamingRecipe
from rasr.trainer.streaming.summary import StreamingSummary, phone_errors
from rasr.trainer.streaming.weights import load_tensors

TALKER_FRAMES = 3 * FRAME_RATE  # babble is made of sentences, where there are any


def train_streaming(
    corpus: Corpus,
    language: Language,
    profiles: Sequence[Profile],
    recipe: StreamingRecipe,
    cache: Path,
    checkpoints: Sequence[Path],
    *,
    seed: int = 0,
    show_progress: bool = False,
) -> Iterator[tuple[Contents, StreamingSummary]]:
    """A bank for each profile. A stopped run carries on from the frames in `cache`, and from its checkpoint."""
    for profile in profiles:
        check_recordings(profile)
    units = len(language.phones) + 1
    _first_network(recipe, language, seed)  # a start that doesn't fit is refused before any work
    examples, held_out = split_examples(corpus, language, seed)
    with feature_store(corpus, cache, show_progress) as store:
        numbers = [example.number for example in examples]
        talkers = [number for number in numbers if store.lengths[number] > TALKER_FRAMES] or numbers
        for profile, checkpoint in zip(profiles, checkpoints, strict=True):
            noises, network = (
                Noises(condition_powers(profile, seed), store, talkers, seed),
                _first_network(recipe, language, seed),
            )
            batches = Batches(recipe, store, examples, noises, units, seed)
            run = _digest((recipe, corpus.digest(), seed), batches[0])
            losses = fit_network(
                network, batches, recipe.training, checkpoint, run, seed=seed, show_progress=show_progress
            )
            if not all(map(math.isfinite, losses)):
                checkpoint.unlink()
                raise RasrError(f"{recipe.name}: training diverged; lower training.rate in the recipe")
            bank = bank_of(network, batches.bigram, language, recipe)
            facts = _facts(corpus, language, recipe, examples, held_out)
            errors = phone_errors(CoreModel(bank.tensors), batches.bigram, store, held_out, noises, seed)
            yield bank, StreamingSummary(facts, errors)


def _first_network(recipe: StreamingRecipe, language: Language, seed: int) -> Network:
    with own_torch(seed, 1):
        network = Network(recipe.network, len(language.phones) + 1)
    if recipe.start:
        start = container.read(model_path(recipe.start))
        try:
            if start.description.get("streaming") != language.description:
                raise ValueError("it is not a streaming network with the same phones")
            load_tensors(network, start.tensors)
        except ValueError as error:
            raise RasrError(f"{recipe.start}: training can't start from it: {error}") from error
    return network


def _digest(settings: object, first: Batch) -> bytes:
    """The first batch shows the profile's noise and the lexicon."""
    phones = [graph.phones.tolist() for graph in first.numerators]
    return hashlib.sha256(repr((settings, phones)).encode() + first.planes.tobytes()).digest()


def _facts(
    corpus: Corpus, language: Language, recipe: StreamingRecipe, examples: list[Example], held_out: list[Example]
) -> list[tuple[str, str]]:
    speakers, others = ({corpus.utterances[each.number].speaker for each in part} for part in (examples, held_out))
    hours = sum(corpus.utterances[each.number].seconds for each in examples) / 3600
    facts = [
        ("method", f"{recipe.name}: a streaming network of {len(language.phones)} phones"),
        ("trained on", f"{len(examples):,} recordings, {hours:.1f} h, for {recipe.training.epochs} epochs"),
        ("guessed", f"the sound of {len(language.pronouncer.guessed):,} words that the lexicon lacks"),
        ("held out", f"{len(held_out):,} recordings by {len(others - speakers)} other speakers"),
    ]
    if len(others - speakers) < TRUSTED_SPEAKERS:
        facts.append(("caution", "too few speakers were held out to trust the errors: a new voice may get far more"))
    return facts
