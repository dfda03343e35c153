"""The soft-decision SLDM-IMM paper: its four forms, and what the soft decision does to insertions."""

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np

from rasr.compiler.grammar import with_grammars
from rasr.corpus.mixing import mix, pad
from rasr.corpus.signals import load_samples
from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.evaluation.runner import new_transcriber
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from tools.benchmark.workbench import CABINS, Workbench
from tools.papers.lab import Lab
from tools.papers.tables import Tables, comparison

# Word errors from the paper's table 1.
PAPER = {"clean": 39.94, "gmm-imm": 19.6, "gmm-imm-soft": 17.83, "sldm-imm": 17.6, "sldm-imm-soft": 16.5}
STRING_DIGITS, STRING_SNR_DB, LONGEST_PAUSE_SECONDS = 7, 5, 0.5


def tables(lab: Lab) -> Tables:
    digits = lab.digits
    models = digits.methods(PAPER)
    columns = {name: digits.score(models, scenarios) for name, scenarios in digits.sets(take_turns=True).items()}
    yield comparison("IMM", columns, PAPER, baseline="clean")

    yield "IMM, on strings", list(_strings(digits, models["sldm-imm-soft"]))


def _strings(digits: Workbench, path: Path) -> Iterator[list[str]]:
    """The soft decision at even odds and at its own, on digits of one speaker that are joined with pauses."""
    rate, rng, noises = digits.playback.sample_rate, np.random.default_rng(0), cycle(digits.noises(CABINS))
    spoken = sorted(digits.test.utterances, key=lambda each: (each.speaker, rng.random()))
    strings = [spoken[at : at + STRING_DIGITS] for at in range(0, len(spoken), STRING_DIGITS)]
    audio = []
    for string in strings:
        words = (load_samples(each.audio, rate) for each in string)
        joined = np.concatenate(
            [np.pad(each, (0, int(rng.uniform(0, LONGEST_PAUSE_SECONDS) * rate))) for each in words]
        )
        audio.append(mix(pad(joined, rate), next(noises), STRING_SNR_DB, rng))
    contents = with_grammars(container.read(path), ["dialling"])
    (imm,) = (each for each in contents.description["stages"] if each["stage"] == "imm")
    yield ["odds of speech", "words", "substitutions", "deletions", "insertions"]
    for odds in (1, imm["presence_odds"]):
        imm["presence_odds"] = odds
        transcribe = new_transcriber(model_of(contents), rate)
        texts = (transcribe(samples).text.split() for samples in audio)
        errors = map(count_errors, ([each.words[0] for each in string] for string in strings), texts)
        yield [f"{odds:g}", *map(str, ErrorRate(tuple(errors)).total)]
