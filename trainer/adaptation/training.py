"""From a streaming bank, a small corpus and profiles to adapted banks.

The speakers and each noise are cut into folds. A network is adapted without each fold and tried on it, and the bank is
the mean of those networks. So every speaker both trains and tests, and one odd voice decides nothing.
"""

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from joblib import cpu_count

from rasr.corpus.manifest import Corpus
from rasr.corpus.noises import check_recordings, condition_noise
from rasr.profiles import Profile
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.native import RATE
from rasr.trainer.adaptation.batches import Batches
from rasr.trainer.adaptation.cabin import IN_QUIET, CabinAugmenter, Condition
from rasr.trainer.adaptation.fitting import STAGES, Adapter, Stage
from rasr.trainer.adaptation.summary import AdaptationSummary
from rasr.trainer.adaptation.validation import misses
from rasr.trainer.neural.loop import own_torch
from rasr.trainer.streaming.augmentation import Augmenter
from rasr.trainer.streaming.batches import Example
from rasr.trainer.streaming.features import FeatureStore, feature_store, mel_power
from rasr.trainer.streaming.language import Speller
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.noises import Noises
from rasr.trainer.streaming.weights import network_of, network_tensors
from rasr.trainer.tensors import Floats
from rasr.trainer.work.progress import track

MOST_FOLDS = 5


def adapt(
    start: Contents,
    corpus: Corpus,
    speller: Speller,
    profiles: Sequence[Profile],
    cache: Path,
    *,
    stages: Sequence[Stage] = STAGES,
    seed: int = 0,
    show_progress: bool = False,
) -> Iterator[tuple[Contents, AdaptationSummary]]:
    """A bank for each profile. Where adapting gains nothing, that is `start`."""
    for profile in profiles:
        check_recordings(profile)
    if len(corpus.utterances) < 2:
        raise RasrError(f"{corpus.path}: has one recording, which leaves none to try the result on")
    examples = [Example(number, tuple(map(speller.ways, each.words))) for number, each in enumerate(corpus.utterances)]
    folds, name = _folds(corpus), Path(start.source).name.removesuffix(".rasr")
    with feature_store(corpus, cache, show_progress) as store, own_torch(seed, cpu_count()):
        bigram = np.asarray(start.tensors["search.bigram"], float)
        adapter = Adapter(network_of(start), bigram, list(dict.fromkeys(each.transcript for each in examples)))
        for profile in profiles:
            steps = track(
                range(total := (max(folds) + 1) * sum(each.steps for each in stages)), total, "Adapting", show_progress
            )
            fitted = list(_cross_validated(adapter, stages, store, examples, folds, profile, seed, steps))
            summary = AdaptationSummary(
                name, _facts(corpus, profile, name), np.concatenate([each for _, each in fitted])
            )
            tensors = network_tensors(_mean([network for network, _ in fitted])) if summary.is_better else {}
            yield Contents(start.source, start.description, {**start.tensors, **tensors}), summary


def _folds(corpus: Corpus) -> list[int]:
    """That of each recording. They go by speaker, unless there is only one."""
    voices = [each.speaker for each in corpus.utterances]
    ranked = [voice for voice, _ in Counter(voices).most_common()]
    return [(ranked.index(voice) if len(ranked) > 1 else number) % MOST_FOLDS for number, voice in enumerate(voices)]


def _cross_validated(
    adapter: Adapter,
    stages: Sequence[Stage],
    store: FeatureStore,
    examples: Sequence[Example],
    folds: Sequence[int],
    profile: Profile,
    seed: int,
    steps: Iterator[int],
) -> Iterator[tuple[Network, Floats]]:
    recorded = (condition_noise(profile, each, RATE, seed) for each in profile.conditions)
    conditions = [Condition(mel_power(noise.samples), noise.highest_snr_db) for noise in recorded]
    for fold in range(max(folds) + 1):
        rng = np.random.default_rng([seed, fold])
        kept, held_out = ([each for each in examples if (folds[each.number] == fold) == out] for out in (False, True))
        kept_noise, held_noise = zip(*(each.split(fold, MOST_FOLDS) for each in conditions), strict=True)
        noises = Noises([each.power for each in kept_noise], store, [each.number for each in kept], seed)
        batches = Batches(
            store, kept, CabinAugmenter(kept_noise, noises), Augmenter(IN_QUIET, noises), adapter.start.delay
        )
        network = adapter.adapted(batches, stages, rng, steps.__next__)
        yield network, misses(network, adapter, store, held_out, held_noise, rng).mean(axis=1)
    next(steps, None)  # which ends the progress bar


@torch.no_grad()
def _mean(networks: Sequence[Network]) -> Network:
    mean = copy.deepcopy(networks[0])
    for weights, *each in zip(mean.parameters(), *(network.parameters() for network in networks), strict=True):
        weights.copy_(torch.stack(each).mean(0))
    return mean


def _facts(corpus: Corpus, profile: Profile, start: str) -> list[tuple[str, str]]:
    speakers = len({each.speaker for each in corpus.utterances})
    simulated = [each.name for each in profile.conditions if each.simulated]
    facts = [
        ("method", f"{start}, adapted to {profile.name}"),
        ("speech", f"{len(corpus.utterances):,} recordings by {speakers} speaker{'s' * (speakers > 1)}"),
        ("held out", f"in turn, {'each speaker' if speakers > 1 else 'some recordings'} and a part of each noise"),
    ]
    if simulated:
        facts.append(("simulated", f"the noise of {', '.join(simulated)}"))
    if speakers == 1:
        facts.append(("caution", "with one speaker, the figures say nothing of a new voice"))
    return facts
