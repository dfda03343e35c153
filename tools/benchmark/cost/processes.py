"""Whole processes, start-up and all: rasr-run, and PocketSphinx as a command like it."""

import resource
import subprocess
import time
from collections.abc import Sequence
from functools import partial

import numpy as np
import soundfile

from tools.benchmark.cost.rig import HERE, PEER, Rig, by_turns, share
from tools.benchmark.listeners import as_pcm
from tools.benchmark.streams import changing_noise
from tools.benchmark.tables import Rows
from tools.benchmark.workbench import CABINS

RASR_RUN = "import sys\nfrom rasr.runtime.command.cli import main\nsys.exit(main())"
# A child's ru_maxrss starts from its parent's, so it has to tell its own.
TELL_MEMORY = "import atexit, os\natexit.register(lambda: os.write(2, open('/proc/self/status', 'rb').read()))\n"
NOISE_FILE, NOISE_SECONDS = "noise.wav", 3600
ROUNDS, TURN_SECONDS, START_ROUNDS, MEMORY_FILES = 5, 3, 15, 50


def commands(rig: Rig) -> Rows:
    """CPU on all the files, CPU on an hour of the cabins with nobody speaking, and real time to the first result."""
    programs = _programs(rig)
    noise, _ = changing_noise(rig.bench.noises(CABINS), NOISE_SECONDS * rig.rate, np.random.default_rng(0))
    soundfile.write(rig.folder / NOISE_FILE, as_pcm(noise), rig.rate)
    first = by_turns({name: partial(_first_result, rig, each) for name, each in programs.items()}, START_ROUNDS)
    runs = {(name, "files"): [*each, *rig.files] for name, each in programs.items()}
    runs |= {(name, "noise"): [*programs[name], NOISE_FILE, "--continuous"] for name in rig.models}
    cpu = by_turns({key: partial(_cpu_seconds, rig, each) for key, each in runs.items()}, ROUNDS)

    peers = cpu[PEER, "files"] / rig.seconds
    yield ["", "CPU, ms/s", "of the peer's", "in noise alone, ms/s", "of the peer's decoding", "first result, ms"]
    for name in rig.models:
        hearing, idle = cpu[name, "files"] / rig.seconds, cpu[name, "noise"] / NOISE_SECONDS
        costs = [f"{1000 * hearing:.2f}", share(hearing, peers), f"{1000 * idle:.3f}", share(idle, peers)]
        yield [name, *costs, f"{1000 * first[name]:.0f}"]
    yield [PEER, f"{1000 * peers:.2f}", "", "", "", f"{1000 * first[PEER]:.0f}"]


def memory(rig: Rig) -> Rows:
    """The peak resident memory, beyond that of a Python that does nothing."""
    programs = {name: [*each, *rig.files[:MEMORY_FILES]] for name, each in _programs(rig).items()}
    bare = _peak_megabytes(rig, ["pass"])
    yield ["", "MB"]
    for name, program in programs.items():
        yield [name, f"{_peak_megabytes(rig, program) - bare:.1f}"]


def _programs(rig: Rig) -> dict[str, list[str]]:
    """Each one's source, and its arguments before the files."""
    ours = {name: [RASR_RUN, str(path)] for name, path in rig.models.items()}
    return {**ours, PEER: [(HERE / "sphinx_run.py").read_text(), " | ".join(rig.words)]}


def _run(rig: Rig, program: Sequence[str]) -> subprocess.CompletedProcess[bytes]:
    command = [rig.python, "-c", *program]
    return subprocess.run(command, cwd=rig.folder, env=rig.environment, capture_output=True, check=True)


def _cpu_seconds(rig: Rig, program: Sequence[str]) -> float:
    """The mean of as many runs as fill a turn, for a shared machine's speed changes from one second to the next."""
    before, started, runs = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic(), 0
    while time.monotonic() - started < TURN_SECONDS:
        _run(rig, program)
        runs += 1
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) / runs


def _first_result(rig: Rig, program: Sequence[str]) -> float:
    command, started = [rig.python, "-c", *program, rig.files[0]], time.perf_counter()
    with subprocess.Popen(command, cwd=rig.folder, env=rig.environment, stdout=subprocess.PIPE) as process:
        assert process.stdout and process.stdout.readline()
        return time.perf_counter() - started


def _peak_megabytes(rig: Rig, program: Sequence[str]) -> float:
    _run(rig, program)  # leaves the bytecode, as an installation has it
    status = _run(rig, [TELL_MEMORY + program[0], *program[1:]]).stderr.decode()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
