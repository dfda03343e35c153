"""How often a network misses held-out recordings in held-out noise."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator

from rasr.corpus.mixing import PADDING_SECONDS
from rasr.runtime import native
from rasr.runtime.native import BANDS, PLANES
from rasr.trainer.adaptation.cabin import Condition
from rasr.trainer.adaptation.fitting import Adapter
from rasr.trainer.native import occupancies
from rasr.trainer.streaming.batches import Example
from rasr.trainer.streaming.features import FRAME_RATE, FeatureStore
from rasr.trainer.streaming.graphs import numerator, word_pairs
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.noises import levelled, piece
from rasr.trainer.streaming.objective import likelihoods_of
from rasr.trainer.streaming.responses import gain
from rasr.trainer.tensors import Integers

SNRS_DB = (10, 5, 0, -5)
TRIED_SECONDS = 400  # at each SNR
MOST_NOISES = 8  # for one recording
LEAD_IN_FRAMES = round(PADDING_SECONDS * FRAME_RATE / 2)


@torch.no_grad()
def misses(
    network: Network,
    adapter: Adapter,
    store: FeatureStore,
    examples: Sequence[Example],
    conditions: Sequence[Condition],
    rng: Generator,
) -> Integers:
    """(recordings, noises, SNRs, 2): for the adapter's start, and for `network`.

    A miss is a trial in which the corpus's other word strings together are likelier than the right one.
    """
    seconds = store.lengths[[example.number for example in examples]].sum() / FRAME_RATE
    noises = min(math.ceil(TRIED_SECONDS / seconds), MOST_NOISES)
    even, missed = np.ones_like(adapter.bigram), []
    for place, example in enumerate(examples[:: math.ceil(seconds / TRIED_SECONDS)]):
        speech = np.pad(store.power(example.number), ((LEAD_IN_FRAMES, LEAD_IN_FRAMES), (0, 0)))
        turns = (conditions[(place + turn) % len(conditions)] for turn in range(noises))
        backgrounds = [levelled(piece(condition.power, len(speech), rng)) for condition in turns]
        mixtures = [np.log(speech + noise * gain(-snr_db)) for noise in backgrounds for snr_db in SNRS_DB]
        planes = np.array([np.frombuffer(native.planes(each.data), np.float32) for each in mixtures])
        planes = np.pad(planes.reshape(len(mixtures), -1, BANDS, PLANES), ((0, 0), (0, network.delay), (0, 0), (0, 0)))
        own, every = (
            numerator(example.transcript, even),
            word_pairs(adapter.competitors([example.transcript], rng), even),
        )
        for system in (adapter.start, network):
            for row in likelihoods_of(system(torch.from_numpy(planes))[0]):
                right, total = (occupancies(row, graph, np.zeros_like(row)) for graph in (own, every))
                missed.append(not right > total - math.log(2))
    return np.moveaxis(np.array(missed, np.int32).reshape(-1, 2, noises, len(SNRS_DB)), 1, -1)
