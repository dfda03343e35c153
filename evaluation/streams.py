"""Commands and other audio as streams to a listener: misses against false alarms an hour, and the delay."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from tabulate import tabulate
from tqdm import tqdm

from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.mixing import mix, other_microphone
from rasr.corpus.signals import Samples, load_samples
from rasr.corpus.spreadsheet import as_text, csv_bytes
from rasr.corpus.word_errors import count_errors
from rasr.corpus.words import split_words
from rasr.evaluation.meaning import compare_slots
from rasr.evaluation.rejection import USUAL_THRESHOLDS, Count
from rasr.evaluation.scenarios import Scenario, mixing_rate
from rasr.runtime import Listener, Model, Result
from rasr.trainer.data.endpoints import find_speech

STREAMS_FILE = "streams.csv"
BEFORE_SECONDS, AFTER_SECONDS = 1, 2.5  # of quiet around a command; the second outlasts any usual pause
PIECE_SECONDS = 0.02
TABLE_COLUMNS = ("model", "threshold", "missed", "misheard", "false alarms", "an hour", "median delay", "")
CSV_COLUMNS = ("model", "threshold", "commands", "missed", "misheard", "false_alarms", "hours", "median_delay")


@dataclass
class StreamScore:
    """Of one model at one threshold. A command is missed if it gives no result, and misheard if a wrong one."""

    model: str
    threshold: float
    is_default: bool
    commands: int = 0
    missed: int = 0
    misheard: int = 0
    false_alarms: int = 0
    hours: float = 0
    delays: list[float] = field(default_factory=list)  # from the end of the speech to a right result, in seconds

    @property
    def delay(self) -> float:
        return statistics.median(self.delays) if self.delays else math.nan

    @property
    def alarm_rate(self) -> float:
        return self.false_alarms / self.hours if self.hours else math.nan


class _Run(NamedTuple):
    score: StreamScore
    listener: Listener
    woken: list[Result]


def measure_streams(
    models: Mapping[str, Model],
    commands: Corpus,
    others: Corpus | None,
    scenarios: Sequence[Scenario],
    thresholds: Sequence[float] = USUAL_THRESHOLDS,
    *,
    seed: int = 0,
    grammar: str | None = None,
) -> list[StreamScore]:
    """Over all the scenarios, at each model's own threshold too. Each command is a stream, and the others are one."""
    rate, runs = mixing_rate(commands), []
    for name, model in models.items():
        for threshold in sorted({*thresholds, model.threshold}):
            woken: list[Result] = []
            listener = Listener(model, sample_rate=rate, threshold=threshold, grammar=grammar, on_wake=woken.append)
            runs.append(_Run(StreamScore(name, threshold, threshold == model.threshold), listener, woken))
    for scenario in scenarios:
        for number, (said, speech) in enumerate(_loaded(commands, rate)):
            end = BEFORE_SECONDS + find_speech(speech, rate, one_word=False, trimmed=False)[1]
            padded = np.pad(speech, (round(BEFORE_SECONDS * rate), round(AFTER_SECONDS * rate)))
            samples = _played(padded, rate, scenario, number, seed)
            for run in runs:
                _score_command(run, said, samples, rate, end)
        for number, (_, sound) in enumerate(_loaded(others, rate)):
            samples = _played(sound, rate, scenario, number, seed)
            for score, listener, _ in runs:
                score.false_alarms += len(_accepted(listener.accept(samples.data)))
                score.hours += len(samples) / rate / 3600
        for score, listener, _ in runs:
            score.false_alarms += len(_accepted(listener.finish()))
    return [run.score for run in runs]


def stream_rows(scores: Iterable[StreamScore]) -> Iterator[list[str]]:
    """Under TABLE_COLUMNS."""
    for each in scores:
        yield [
            *(each.model, f"{each.threshold:g}"),
            *(str(Count(some, each.commands)) for some in (each.missed, each.misheard)),
            *((f"{each.false_alarms:,} in {each.hours:.2f} h", f"{each.alarm_rate:.1f}") if each.hours else "--"),
            f"{each.delay:.2f} s" if each.delays else "-",
            "the model's" * each.is_default,
        ]


def streams_table(scores: Sequence[StreamScore]) -> str:
    if not scores:
        return "Workstation-only methods can't listen to a stream."
    return tabulate(
        stream_rows(scores), TABLE_COLUMNS, colalign=("left", *["right"] * 6, "left"), disable_numparse=True
    )


def streams_csv(scores: Iterable[StreamScore]) -> bytes:
    rows = (
        [
            *(as_text(each.model), each.threshold, each.commands, each.missed, each.misheard, each.false_alarms),
            *(f"{each.hours:.4f}", f"{each.delay:.2f}" if each.delays else ""),
        ]
        for each in scores
    )
    return csv_bytes(CSV_COLUMNS, rows)


def _loaded(corpus: Corpus | None, rate: int) -> Iterator[tuple[Utterance, Samples]]:
    for each in tqdm(corpus.utterances if corpus else (), "Listening", unit="file", leave=False, disable=None):
        yield each, load_samples(each.audio, rate)


def _played(sound: Samples, rate: int, scenario: Scenario, number: int, seed: int) -> Samples:
    if scenario.snr_db is not None:
        sound = mix(sound, scenario.noise_at(number), scenario.snr_db, np.random.default_rng([seed, number]))
    return other_microphone(sound, rate) if scenario.other_microphone else sound


def _score_command(run: _Run, said: Utterance, samples: Samples, rate: int, speech_end: float) -> None:
    (score, listener, woken), piece = run, round(PIECE_SECONDS * rate)
    woken.clear()
    recognised = [
        ((first + piece) / rate, result)
        for first in range(0, len(samples), piece)
        for result in _accepted(listener.accept(samples[first : first + piece].data))
    ]
    recognised += [(len(samples) / rate, result) for result in _accepted(listener.finish())]
    score.commands += 1
    if not recognised:
        score.missed += 1
    elif len(recognised) == 1 and _is_right(said, recognised[0][1], woken):
        score.delays.append(recognised[0][0] - speech_end)
    else:
        score.misheard += 1


def _is_right(said: Utterance, result: Result, woken: Sequence[Result]) -> bool:
    """A transcript may have the wake phrase too."""
    if said.slots:
        return not compare_slots(said.slots, tuple(result.values.items()), result.text).wrong
    texts = result.text, *(f"{phrase.text} {result.text}" for phrase in woken)
    return any(not count_errors(said.words, split_words(text)).errors for text in texts)


def _accepted(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if result.text]
