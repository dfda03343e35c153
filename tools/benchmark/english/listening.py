"""Listening with no button, at the default thresholds, in the cabins at 10 dB unless a row says otherwise."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import mix, speech_level
from rasr.corpus.noises import recorded_noise
from rasr.corpus.signals import Samples, load_samples
from rasr.evaluation.scenarios import Playback
from rasr.evaluation.streams import measure_streams
from rasr.runtime import Listener, Model, Recognizer
from tools.benchmark.english.sections import orders_under_test, ten_words
from tools.benchmark.english.systems import RATE, Bench, corpus_of, played, recognise
from tools.benchmark.tables import Rows
from tools.english.corpora import talk

WAKE_PHRASE = "hey jarvis"
TALKERS, BABBLE_MINUTES = 4, 30  # of each kind


def wake(bench: Bench) -> Rows:
    """Each phrase of `wake`, from text."""
    corpus, others = read_corpus(bench.data / "wake/test.csv"), corpus_of(talk(bench.corpora))
    yield ["phrase", "recordings", "missed", "false alarms", "hours of talk"]
    for phrase in sorted({each.words[0] for each in corpus.utterances}):
        said = replace(corpus, utterances=tuple(each for each in corpus.utterances if each.words[0] == phrase))
        [score] = measure_streams(
            {phrase: Model(bench.compiled(None, wake=[phrase]))}, said, others, [bench.scenario(10)], ()
        )
        yield [phrase, score.commands, score.missed, score.false_alarms, f"{score.hours:.2f}"]


def false_commands(bench: Bench) -> Rows:
    models = {
        f"`car` after {WAKE_PHRASE!r}": Model(bench.compiled("car", wake=[WAKE_PHRASE])),
        "`car`": Model(bench.compiled("car")),
        "the stock `commands`": Model("commands"),
    }
    sentences = list(Playback(corpus_of(talk(bench.corpora)), padded=False).audio(bench.scenario(10)))
    cafe = recorded_noise(bench.data / "noise/test/cafe.flac", RATE)
    minutes = [cafe.piece(60 * RATE, np.random.default_rng(seed))[0] for seed in range(BABBLE_MINUTES)]
    streams = {"talk": sentences, "cafe": minutes, f"{TALKERS} talkers": list(_babble(sentences))}
    yield ["false commands", *(f"{name}, {sum(map(len, each)) / RATE / 3600:.2f} h" for name, each in streams.items())]
    for name, model in models.items():
        yield [name, *(_accepted(model, pieces) for pieces in streams.values())]


def streams(bench: Bench) -> Rows:
    """A rejection is an error. A single word is a sentence that can't go on."""
    corpus, model, _ = orders_under_test(bench)
    yield ["", "wrong by the button", "in a stream", "median delay"]
    for snr_db in 10, 0:
        scenario, recognizer = bench.scenario(snr_db), Recognizer(model)
        pairs = zip(played(corpus, scenario), corpus.utterances, strict=True)
        pushed = np.mean([recognise(recognizer, pcm).values != dict(each.slots) for pcm, each in pairs])
        [score] = measure_streams({"orders": model}, corpus, None, [scenario], ())
        streamed = (score.missed + score.misheard) / score.commands
        yield [f"`orders` at {snr_db} dB", f"{100 * pushed:.1f}", f"{100 * streamed:.1f}", f"{score.delay:.2f} s"]
    words = read_corpus(bench.data / "commands/test.csv")
    [score] = measure_streams({"commands": ten_words(bench)}, words, None, [bench.scenario(10)], ())
    yield ["`commands`", "", f"{100 * (score.missed + score.misheard) / score.commands:.1f}", f"{score.delay:.2f} s"]


def day(bench: Bench) -> Rows:
    """One minute with an order in it, over and over."""
    corpus, model, _ = orders_under_test(bench)
    order = np.resize(np.pad(load_samples(corpus.utterances[0].audio, RATE), (10 * RATE, 50 * RATE)), 60 * RATE)
    minute, listener = mix(order, bench.scenario(10).noise_at(0), 10, np.random.default_rng(0)), Listener(model)
    yield ["after hours", "commands", "the last one's start within its minute", "resident KiB"]
    commands, start = 0, math.nan
    for minutes in range(1, 24 * 60 + 1):
        for result in listener.accept(minute.data):
            commands, start = (commands + 1, result.start % 60) if result.text else (commands, start)
        if minutes in (60, 600, 24 * 60):
            resident = Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]
            yield [minutes // 60, commands, f"{start:.3f} s", resident]


def _accepted(model: Model, pieces: Iterable[Samples]) -> int:
    return sum(
        bool(result.text) for result in Listener(model, sample_rate=RATE).recognise(each.data for each in pieces)
    )


def _babble(sentences: list[Samples]) -> Iterator[Samples]:
    """A minute at a time."""
    rng = np.random.default_rng(0)
    for _ in range(BABBLE_MINUTES):
        talkers = (islice((sentences[each] for each in rng.permutation(len(sentences))), 20) for _ in range(TALKERS))
        levelled = (np.concatenate([each / speech_level(each, RATE) ** 0.5 for each in one]) for one in talkers)
        yield np.asarray(np.sum([np.resize(each, 60 * RATE) for each in levelled], axis=0) / 100, np.float32)
