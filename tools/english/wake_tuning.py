"""python -m tools.english.wake_tuning CORPORA DATA: choose the wake phrases' thresholds on held-out training speech.

The phrases are the first two words of held-out sentences. Each is listened for in all the other sentences too.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from rasr.compiler.grammar import wake, with_grammars
from rasr.corpus.mixing import mix, pad
from rasr.corpus.noises import recorded_noise
from rasr.corpus.pronunciation import Pronouncer
from rasr.corpus.signals import Samples, load_samples
from rasr.runtime import Listener
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.recognizer import model_of
from rasr.runtime.stock import model_path
from tools.benchmark.tables import Rows, print_section
from tools.benchmark.workbench import CABINS
from tools.english.trials import RATE, held_out_prose, words_of

PHRASES, PHRASES_AT_ONCE, SNR_DB = 320, 64, 10
LOW_THRESHOLD, SLOPE = 0.05, 0.5  # the second as in runtime/core/listening/spotter.c
SURPRISALS, SHIFTS = (0, 18, 22, 26, 32, 1000), (-4, -2, 0, 2, 4, 6)


class Phrase(NamedTuple):
    """The margins are its detections' leads over the one that it must have."""

    surprisal: float
    right: list[float]  # one for each sentence that begins with it
    false: list[float]


def listen_for(bank: Contents, phrases: dict[str, Phrase], sentences: Sequence[tuple[str, Samples]]) -> None:
    """For speed, all at once where they are not said. Where they are, one would hide another."""
    listener = _listener(bank, list(phrases))
    for text, samples in sentences:
        for name, margin in _margins(listener, samples):
            if name not in text:
                phrases[name].false.append(margin)
        if (opening := _opening(text)) in phrases:
            found = _margins(_listener(bank, [opening]), samples)
            phrases[opening].right.append(max((margin for _, margin in found), default=-np.inf))


def _listener(bank: Contents, phrases: Sequence[str]) -> Listener:
    return Listener(model_of(with_grammars(bank, [], wake=phrases)), threshold=LOW_THRESHOLD)


def _margins(listener: Listener, samples: Samples) -> list[tuple[str, float]]:
    return [(each.text, logit(each.confidence) / SLOPE) for each in listener.recognise([samples.data])]


def margin_rows(phrases: Sequence[Phrase], hours: float) -> Rows:
    """Percent missed, and a phrase's false alarms an hour, if the thresholds were higher by so many nats."""
    yield ["surprisal", "phrases", *(f"{shift:+}" for shift in SHIFTS)]
    for low, high in pairwise(SURPRISALS):
        if group := [each for each in phrases if low <= each.surprisal < high]:
            right, false = (np.concatenate([getattr(each, kind) for each in group]) for kind in ("right", "false"))
            cells = (f"{np.mean(right < at):.0%}, {np.sum(false >= at) / len(group) / hours:.2f}" for at in SHIFTS)
            yield [f"from {low}", len(group), *cells]


def _opening(text: str) -> str:
    return " ".join(text.split()[:2])


def _sentences(corpora: Path, data: Path) -> Iterator[tuple[str, Samples]]:
    cabins, rng = [recorded_noise(data / f"noise/train/{name}.flac", RATE) for name in CABINS], np.random.default_rng(0)
    for number, entry in enumerate(held_out_prose(corpora, data)):
        speech = pad(load_samples(entry.audio, RATE), RATE)
        yield " ".join(words_of(entry)), mix(speech, cabins[number % len(cabins)], SNR_DB, rng)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.english.wake_tuning", description=__doc__)
    parser.add_argument("corpora", type=Path, metavar="CORPORA")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--bank", default="english")
    options = parser.parse_args()
    bank, sentences = container.read(model_path(options.bank)), list(_sentences(options.corpora, options.data))
    pronouncer, openings = Pronouncer.of(bank), dict.fromkeys(_opening(text) for text, _ in sentences)
    rated = ((name, wake.surprisal(bank, ways)) for name in openings if (ways := pronouncer.ways(name)))
    phrases = [(name, Phrase(rarity, [], [])) for name, rarity in rated if rarity >= wake.LEAST_SURPRISAL][:PHRASES]
    for first in range(0, len(phrases), PHRASES_AT_ONCE):
        listen_for(bank, dict(phrases[first : first + PHRASES_AT_ONCE]), sentences)
    hours = sum(len(samples) for _, samples in sentences) / RATE / 3600
    print_section(f"{len(phrases)} phrases, in {hours:.1f} h", margin_rows([each for _, each in phrases], hours))


if __name__ == "__main__":
    main()
