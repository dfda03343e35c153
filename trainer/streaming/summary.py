"""What a streaming run built, and how well its int8 network hears the phones of held-out speech."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, groupby

import numpy as np
from scipy.special import softmax
from tabulate import tabulate

from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.runtime import native
from rasr.runtime.native import BLOCK_FRAMES, FRAME_WIDTH, CoreModel
from rasr.trainer.native import occupancies
from rasr.trainer.streaming.batches import STEP_FRAMES, Example
from rasr.trainer.streaming.features import FeatureStore, speech_level
from rasr.trainer.streaming.graphs import PhoneGraph, denominator
from rasr.trainer.streaming.noises import Noises
from rasr.trainer.tensors import Features, Floats

NOISE_GAINS = {"clean": 0.0, "10 dB": 0.1, "0 dB": 1.0}  # of the power
MOST_SCORED = 300


@dataclass(frozen=True)
class StreamingSummary:
    facts: list[tuple[str, str]]
    errors: dict[str, ErrorRate]

    def __str__(self) -> str:
        parts = [tabulate(self.facts, tablefmt="plain", disable_numparse=True)]
        if self.errors:
            rates = ", ".join(f"{name} {100 * each.rate:.1f}" for name, each in self.errors.items())
            parts += [
                f"Phone errors in percent on {self.errors['clean'].words:,} held-out phones, with no grammar, in the "
                f"profile's noises:\n{rates}\nFor errors in your sentences, compile a grammar and run rasr-eval."
            ]
        return "\n\n".join(parts)


def phone_errors(
    model: CoreModel, bigram: Floats, store: FeatureStore, examples: Sequence[Example], noises: Noises, seed: int
) -> dict[str, ErrorRate]:
    """Of the likeliest unit at each step under the `bigram`, against each word's first pronunciation."""
    rng, loop, errors = np.random.default_rng(seed), denominator(bigram), {}
    chosen = examples[:: len(examples) // MOST_SCORED + 1]
    for name, noise_gain in NOISE_GAINS.items():
        counts = []
        for example in chosen:
            power = store.power(example.number)
            power = power / speech_level(power) + noise_gain * noises.condition(len(power), rng)
            said = chain.from_iterable(ways[0] for ways in example.transcript)
            counts.append(count_errors(list(map(str, said)), list(map(str, _likeliest_phones(model, loop, power)))))
        errors[name] = ErrorRate(tuple(counts))
    return errors if chosen else {}


def _likeliest_phones(model: CoreModel, loop: PhoneGraph, power: Features) -> list[int]:
    planes = np.frombuffer(native.planes(np.log(power, dtype=np.float32).data), np.float32).reshape(-1, FRAME_WIDTH)
    planes = np.pad(planes, ((0, model.delay * STEP_FRAMES + BLOCK_FRAMES), (0, 0)))
    scores = np.frombuffer(model.network_scores(planes.data), np.float32).reshape(-1, model.outputs)
    likelihoods = np.asarray(softmax(scores[:, : model.units], axis=1), np.float32)
    occupancies(likelihoods, loop, posteriors := np.zeros_like(likelihoods))
    return [unit for unit, _ in groupby(posteriors.argmax(axis=1).tolist()) if unit]
