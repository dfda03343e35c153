"""python -m tools.benchmark.scale DATA: how training grows with the corpus, the cores and the profiles, on `digits`."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import psutil

from rasr.corpus.manifest import read_corpus
from rasr.runtime.errors import run_command
from tools.benchmark.baum_welch import against_hmmlearn
from tools.benchmark.tables import Rows, print_section

TIMES, ROUNDS = 10, 3
SAMPLE_SECONDS, SAMPLES_PER_DISK_SAMPLE = 1, 10
FLEET = ("saloon", "diesel-van")


class Cost(NamedTuple):
    seconds: float
    memory: int  # the most that all its processes had resident at once
    disk: int
    bank: bytes


class Trainer:
    def __init__(self, data: Path, folder: Path, method: str) -> None:
        self.data, self._folder, self._method = data, folder, method
        self._cores = sorted(os.sched_getaffinity(0))

    def measure(self, times: int = 1, cores: int = 2, profiles: Sequence[str] = (), *, watched: bool = False) -> Cost:
        """The corpus is listed `times` over. Each row gets mixtures of its own.

        Memory and disk are 0 unless it is `watched`. That takes time from a run on two cores, but not from one on one.
        """
        corpus, output, scratch = (self._folder / name for name in ("train.csv", f"{times}-{len(profiles)}", "cache"))
        rows = [(each.audio.absolute(), *each.words) for each in read_corpus(self.data / "digits/train.csv").utterances]
        with corpus.open("w", newline="") as file:
            csv.writer(file).writerows([("audio", "text"), *rows * times])
        command: list[str | Path] = [Path(sys.executable).with_name("rasr-train"), "--method", self._method]
        command += ["--corpus", corpus, "--cache", scratch, "-o", output]
        command += ["--profile", *(profiles or [str(self.data / "profile.toml")])]
        confine = partial(os.sched_setaffinity, 0, self._cores[:cores])
        started, memory, disk = time.monotonic(), [0], [0]
        with subprocess.Popen(command, stdout=sys.stderr, preexec_fn=confine) as process:
            if watched:
                Thread(target=_sample, args=(process, scratch, memory, disk), daemon=True).start()
        seconds = time.monotonic() - started
        if process.returncode:
            raise SystemExit(process.returncode)
        return Cost(seconds, max(memory), max(disk), output.read_bytes() if output.is_file() else b"")


def _sample(process: subprocess.Popen[bytes], scratch: Path, memory: list[int], disk: list[int]) -> None:
    """Seldom, for it takes its time from the cores that are being measured."""
    while process.returncode is None:
        with suppress(psutil.NoSuchProcess, FileNotFoundError):
            parent = psutil.Process(process.pid)
            memory.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
            if len(memory) % SAMPLES_PER_DISK_SAMPLE == 0:
                disk.append(sum(path.stat().st_size for path in scratch.rglob("*")))
        time.sleep(SAMPLE_SECONDS)


def cores(trainer: Trainer) -> Rows:
    """A shared machine's speed drifts, so runs on two cores come before and after each run on one."""
    runs = [trainer.measure(cores=1 if turn % 2 else 2) for turn in range(2 * ROUNDS + 1)]
    yield ["two cores", "then one", "then two", "times as fast", "the same bank"]
    for before, one, after in zip(runs[::2], runs[1::2], runs[2::2], strict=False):
        times = [f"{each.seconds:.0f} s" for each in (before, one, after)]
        yield [
            *times,
            f"{2 * one.seconds / (before.seconds + after.seconds):.2f}",
            before.bank == one.bank == after.bank,
        ]


def corpus(trainer: Trainer) -> Rows:
    once, many = (trainer.measure(times, watched=True) for times in (1, TIMES))
    yield ["", "time", "memory", "disk"]
    for name, cost in (("once", once), (f"{TIMES} times", many)):
        yield [name, f"{cost.seconds:.0f} s", f"{cost.memory / 1e9:.2f} GB", f"{cost.disk / 1e9:.1f} GB"]
    yield ["ratio", *(f"{large / small:.2f}" for large, small in zip(many[:3], once[:3], strict=True))]


def profiles(trainer: Trainer) -> Rows:
    apart = sum(trainer.measure(profiles=(name,)).seconds for name in FLEET)
    together = trainer.measure(profiles=FLEET).seconds
    yield ["a call for each", "one call", "saved"]
    yield [f"{apart:.0f} s", f"{together:.0f} s", f"{1 - together / apart:.0%}"]


def hmmlearn(trainer: Trainer) -> Rows:
    return against_hmmlearn(read_corpus(trainer.data / "digits/train.csv"))


SECTIONS = {each.__name__: each for each in (hmmlearn, cores, corpus, profiles)}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmark.scale",
        description="Time rasr-train. Nothing else should run on the machine.",
        epilog="example: python -m tools.benchmark.scale data --sections cores",
    )
    parser.add_argument("data", type=Path, help="the folder of recordings that docs/benchmark.md describes")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--method", default="esniff")
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trainer = Trainer(options.data, Path(folder), options.method)
        for section in options.sections:
            print_section(section, SECTIONS[section](trainer))


if __name__ == "__main__":
    raise SystemExit(main())
