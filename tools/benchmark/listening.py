"""Listening all the time: against push-to-talk, false commands in an hour, and memory over a long stream.

usage: python -m tools.benchmark.listening DATA --corpus digits --model digits.rasr [--sections memory]
"""

import argparse
import math
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import Noise
from rasr.corpus.noises import condition_noise, read_profile, recorded_noise
from rasr.corpus.signals import Samples
from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.evaluation.scenarios import CLEAN, Playback
from rasr.profiles import builtin_profiles
from rasr.runtime import Listener, Model, Recognizer, Result
from tools.benchmark.listeners import as_pcm
from tools.benchmark.streams import Stream, changing_noise, listen, make_stream, match
from tools.benchmark.tables import Rows, print_section
from tools.benchmark.workbench import CABINS, KNOWN, UNHEARD, percent

BABBLE = "cafe"
SNR_DB, LOW_SNRS_DB = 10, (5, 0, -5)
MISSED_SHARE = 0.05
MINUTE, HOUR = 60, 3600
MARKED_HOURS, MARKED_UTTERANCES = 10, 100_000
DENSE_PAUSE_SECONDS, DENSE_GAP_SECONDS = 0.2, (0.35, 0.5)
UNBROKEN_UTTERANCES = 150


class Bench:
    """`part` is "test", or "train" to try settings on."""

    def __init__(self, data: Path, corpus: str, model: str, part: str, every: int, seed: int) -> None:
        self.path, self.model = model, Model(model)
        self._noise_folder, self._seed = data / "noise" / part, seed
        playback = Playback(read_corpus(data / corpus / f"{part}.csv"))
        self.rate, self.padded = playback.sample_rate, playback.padded
        order = self.rng().permutation(len(playback.corpus.utterances))[::every]
        self.speech = [next(playback.versions(index, [CLEAN])) for index in order]
        self.words = [playback.corpus.utterances[index].words for index in order]

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def recorded(self, names: Sequence[str]) -> list[Noise]:
        return [recorded_noise(self._noise_folder / f"{name}.flac", self.rate) for name in names]

    @cached_property
    def all_but_babble(self) -> list[Noise]:
        """Every condition of every built-in vehicle, by turns with the recordings."""
        recorded = self.recorded([name for name in (*KNOWN, *UNHEARD) if name != BABBLE])
        profiles = map(read_profile, builtin_profiles())
        simulated = [condition_noise(car, each, self.rate, self._seed) for car in profiles for each in car.conditions]
        return [noise for turn, each in enumerate(simulated) for noise in (recorded[turn % len(recorded)], each)]

    def spoken_in(self, noises: Sequence[Noise], snr_db: float = SNR_DB) -> Stream:
        return make_stream(self.speech, noises, snr_db, self.rng())

    def errors(self, heard: Sequence[Sequence[Result]]) -> ErrorRate:
        texts = (" ".join(result.text for result in results).split() for results in heard)
        return ErrorRate(tuple(map(count_errors, self.words, texts)))


def continuous(bench: Bench) -> Rows:
    """The same samples both ways. Words that the listener gives between the utterances count against it."""
    yield ["noise", "dB", "rejection", "words", "push-to-talk", "continuous", "not found", "stray words"]
    cabins = bench.recorded(CABINS)
    scenes = [
        ("all but babble", bench.all_but_babble, SNR_DB),
        *(("cabins", cabins, each) for each in (SNR_DB, *LOW_SNRS_DB)),
    ]
    for name, noises, snr_db in scenes:
        stream = bench.spoken_in(noises, snr_db)
        for reject in (False, True):
            recognizer, pushed = Recognizer(bench.model, sample_rate=bench.rate, reject=reject), []
            for index in range(len(stream.spans)):
                recognizer.accept(stream.excerpt(index, padded=bench.padded).data)
                pushed.append([recognizer.finish()])
            listener = Listener(bench.model, sample_rate=bench.rate, reject=reject)
            matched, strays = match(stream, listen(listener, stream.samples))
            errors, stray_words = bench.errors(matched), sum(len(each.words) for each in strays)
            rates = [percent(bench.errors(pushed)), f"{100 * (errors.errors + stray_words) / errors.words:.1f}"]
            yield [name, snr_db, "on" if reject else "off", errors.words, *rates, matched.count([]), stray_words]


def carrying(bench: Bench) -> Rows:
    """What the stream's noise is worth. Every second utterance is cut close, so that it shows no noise itself."""
    stream = bench.spoken_in(bench.recorded(CABINS), LOW_SNRS_DB[0])
    yield ["", "with pauses", "cut close"]
    for same_stream in (False, True):
        recognizer, heard = Recognizer(bench.model, sample_rate=bench.rate, reject=False), []
        for index in range(len(stream.spans)):
            recognizer.accept(stream.excerpt(index, padded=index % 2 == 0).data)
            heard.append([recognizer.finish(same_stream=same_stream)])
        errors = bench.errors(heard).by_utterance
        yield ["carried" if same_stream else "afresh", *(percent(ErrorRate(errors[first::2])) for first in (0, 1))]


def false_commands(bench: Bench) -> Rows:
    """An hour of noise alone, and the commands spoken in more of it. A command is missed if it gives no words."""
    yield ["noise", "threshold", "missed", "misheard", "sounds an hour", "false commands", "surest sound", "CPU"]
    for name, noises in (("all but babble", bench.all_but_babble), ("babble", bench.recorded([BABBLE]))):
        listener = Listener(bench.model, sample_rate=bench.rate, threshold=0)
        stream = bench.spoken_in(noises)
        matched, _ = match(stream, listen(listener, stream.samples))
        hour, _ = changing_noise(noises, HOUR * bench.rate, bench.rng())
        started = time.process_time()
        sounds = listen(listener, hour)
        cost = f"{1000 * (time.process_time() - started) / HOUR:.2f} ms/s"

        sureness = sorted(_surest(results) for results in matched)
        highest = max(sureness[math.floor(MISSED_SHARE * len(sureness))], 0)
        for kind, threshold in (("the model's", bench.model.threshold), ("5% missed", highest)):
            heard = [_accepted(results, threshold) for results in matched]
            wrong = zip(heard, bench.errors(heard).by_utterance, strict=True)
            counts = heard.count([]), sum(bool(results and each.errors) for results, each in wrong)
            shares = [f"{count / len(heard):.1%}" for count in counts]
            false = len(_accepted(sounds, threshold))
            yield [name, f"{threshold:g} ({kind})", *shares, len(sounds), false, max(_surest(sounds), 0), cost]


def memory(bench: Bench) -> Rows:
    """One rasr-run on a pipe. After the first minute the stream also holds talk with no pause, which fills it."""
    noises, rng = bench.recorded(CABINS), bench.rng()
    dense = make_stream(bench.speech, noises, SNR_DB, rng, DENSE_GAP_SECONDS).samples
    unbroken = make_stream(bench.speech[:UNBROKEN_UTTERANCES], noises, SNR_DB, rng, (0, 0)).samples
    settings = ["--rate", str(bench.rate), "--pause", str(DENSE_PAUSE_SECONDS)]
    command = [sys.executable, "-m", "rasr.runtime", bench.path, "-", "--continuous", "--json", *settings]
    yield ["hours", "utterances", "resident KiB", "of which private", "peak KiB"]
    with TemporaryFile() as output, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output) as process:
        run = _Run(process, Path(f"/proc/self/fd/{output.fileno()}"), bench.rate)
        run.play(np.resize(dense, MINUTE * bench.rate))
        yield run.row()
        run.play(unbroken)
        while run.hours < MARKED_HOURS:
            run.play(dense)
        yield run.row()
        while run.results < MARKED_UTTERANCES:
            run.play(dense)
        yield run.row()


class _Run:
    def __init__(self, process: "subprocess.Popen[bytes]", output: Path, rate: int) -> None:
        self._process, self._output, self._rate = process, output, rate
        self.hours, self.results, self._counted_bytes = 0.0, 0, 0

    def play(self, samples: Samples) -> None:
        """Returns once all but the few seconds that the pipe holds have been heard."""
        assert self._process.stdin
        self._process.stdin.write(as_pcm(samples).data)
        self.hours += len(samples) / self._rate / HOUR
        with self._output.open("rb") as output:
            output.seek(self._counted_bytes)
            self.results += output.read().count(b"\n")
            self._counted_bytes = output.tell()

    def row(self) -> list[object]:
        status = dict(line.split(":", 1) for line in Path(f"/proc/{self._process.pid}/status").read_text().splitlines())
        sizes = (int(status[name].split()[0]) for name in ("VmRSS", "RssAnon", "VmHWM"))
        return [f"{self.hours:.2f}", *(f"{number:,}" for number in (self.results, *sizes))]


def _accepted(results: Sequence[Result], threshold: float) -> list[Result]:
    return [result for result in results if result.text and result.confidence >= threshold]


def _surest(results: Sequence[Result]) -> float:
    return max((result.confidence for result in _accepted(results, 0)), default=-1)


SECTIONS = {each.__name__.replace("_", "-"): each for each in (continuous, carrying, false_commands, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--corpus", required=True, help="a folder in DATA")
    parser.add_argument("--model", required=True, help="trained on that corpus, or the stock model: commands")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--part", choices=("test", "train"), default="test", help="of the speech and the noises")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth recording")
    parser.add_argument("--seed", type=int, default=1, help="not 0, which simulates the cabins that training heard")
    options = parser.parse_args()
    bench = Bench(options.data, options.corpus, options.model, options.part, options.every, options.seed)
    for section in options.sections:
        print_section(f"{section}: {options.corpus}", SECTIONS[section](bench))


if __name__ == "__main__":
    main()
