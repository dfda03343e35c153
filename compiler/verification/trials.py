"""The held-out speech that a bank carries, as mixtures to play to a model. docs/format.md gives the tensors."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from joblib import cpu_count
from numpy.typing import NDArray

from rasr.runtime import Model, Recognizer, Result
from rasr.runtime.backends import Backend
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.recognizer import model_of

HELD_OUT = "held_out"
FULL_SCALE = 32768
MAX_TRIALS = 1000
MAX_SAMPLES = 1 << 25  # in all the mixtures together
LEAST_SHARE = 16  # of the trials, for one thread


class Trial(NamedTuple):
    text: str  # what was said
    samples: NDArray[np.float32]  # at the model's rate


def held_out_trials(bank: Contents) -> list[Trial]:
    """Empty for a compiled model, and for a bank from before rasr kept any."""
    if HELD_OUT not in bank.description:
        return []
    section = Section(bank, HELD_OUT, bank.description[HELD_OUT])
    texts = section.names("texts")
    samples = np.asarray(section.tensor("samples", "i", None)).view("<i2")
    starts = section.indices("starts", len(samples) + 1, None).tolist()
    clips = [samples[start:end] for start, end in pairwise(starts)]
    section.require(len(texts) < len(clips) and all(map(len, clips)), "starts points outside the model")
    plan = np.asarray(section.indices("mixtures", MAX_SAMPLES, range(1, MAX_TRIALS + 1), 4), np.int64)
    section.require(plan[:, 0].max() < len(texts) and plan[:, 1].max() < len(clips), "mixtures names a missing clip")
    lengths = np.diff(starts)[plan[:, 0]] + 2 * plan[:, 3]
    section.require(lengths.sum() <= MAX_SAMPLES, "its mixtures are too long")
    gains = np.asarray(section.floats("gains", len(plan)))
    section.require(bool((abs(gains) < FULL_SCALE).all()), "gains holds impossible values")

    trials = []
    for (speech, noise, start, padding), length, gain in zip(plan, lengths, gains, strict=True):
        mixture = np.pad(clips[speech], padding) + gain * clips[noise].take(np.arange(length) + start, mode="wrap")
        trials.append(Trial(texts[speech], mixture.astype(np.float32) / FULL_SCALE))
    return trials


def without_held_out(bank: Contents) -> Contents:
    return bank._replace(
        description={key: value for key, value in bank.description.items() if key != HELD_OUT},
        tensors={name: tensor for name, tensor in bank.tensors.items() if not name.startswith(f"{HELD_OUT}.")},
    )


def with_graph_for_trials(bank: Contents) -> Contents:
    """With a copy of its own graph beside the held-out speech, for when grammars take that graph's place."""
    if not isinstance(held_out := bank.description.get(HELD_OUT), dict):
        return bank
    held_out = held_out | {key: bank.description[key] for key in ("search", "words")}
    graph = {f"{HELD_OUT}.{name}": each for name, each in bank.tensors.items() if name.startswith("search.")}
    return bank._replace(description=bank.description | {HELD_OUT: held_out}, tensors={**bank.tensors, **graph})


def on_trial(model: Contents, bank: Contents, backend: Backend | None = None) -> Model:
    """`model`, ready for the bank's trials. Grammars need not allow what those say, so it gets the trained graph."""
    if "grammars" in model.description:
        held_out, kept = bank.description[HELD_OUT], f"{HELD_OUT}.search."
        description = {key: value for key, value in model.description.items() if key != "grammars"}
        description |= {key: held_out.get(key) for key in ("search", "words")}
        graph = {name.partition(".")[2]: each for name, each in bank.tensors.items() if name.startswith(kept)}
        model = model._replace(description=description, tensors={**model.tensors, **graph})
    return model_of(model, backend)


def recognise(model: Model, trials: Sequence[Trial]) -> list[Result]:
    """The best hypothesis for each trial. Each starts afresh, so the number of cores doesn't matter."""

    def recognise_share(share: Sequence[Trial]) -> list[Result]:
        recognizer, results = Recognizer(model, reject=False), []
        for trial in share:
            recognizer.accept(trial.samples.data)
            results.append(recognizer.finish())
        return results

    size = max(LEAST_SHARE, math.ceil(len(trials) / cpu_count()))
    with ThreadPoolExecutor() as pool:
        return list(chain(*pool.map(recognise_share, [trials[at : at + size] for at in range(0, len(trials), size)])))
