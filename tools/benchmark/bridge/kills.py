"""Flashes in which the host or the agent gets SIGKILL at a seeded point.

A kill by the clock would hardly ever land inside the switch. So the agent's points are its steps on the disk, which
an audit hook counts, and the host's are places in the frames that it sends.
"""

import multiprocessing
import os
import random
import shutil
import signal
import sys
import tty
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any
from unittest.mock import patch

from rasr.firmware_bridge.agent import cli
from rasr.firmware_bridge.host.inputs import BundleFile, Recording
from rasr.firmware_bridge.host.self_test import make_self_test
from rasr.firmware_bridge.host.stranger import KNOCK
from rasr.firmware_bridge.host.unit import Unit, current_slot
from rasr.firmware_bridge.wire.authentication import KEY_FILE, UNIT_KEY_BYTES, format_key
from rasr.firmware_bridge.wire.frames import FrameReader
from rasr.firmware_bridge.wire.messages import OFFSET
from rasr.firmware_bridge.wire.sounds import SAMPLE_RATE, Sound
from rasr.runtime.errors import RasrError
from rasr.runtime.files.archives import pack_files
from tools.benchmark.bridge.lines import DirectLine, pseudo_terminal

FORK = multiprocessing.get_context("fork")
STEP_EVENTS = {"os.mkdir", "os.remove", "os.rename", "os.rmdir", "os.symlink", "subprocess.Popen"}
SWITCH_STEPS = 8  # the agent's last, which are always among the points
PATIENT_ATTEMPTS = 100
DEATH_SECONDS = 120
SOUND = Recording("sound", Sound((280, 2250), (720, 1100), 64, 1).samples(), "s16le", SAMPLE_RATE)


def kill_flashes(bundles: list[BundleFile], points: int, seed: int, folder: Path) -> Counter[tuple[str, str]]:
    """Count (victim, outcome) over flashes of the third bundle to a unit that holds the first two.

    The outcome is "old" or "new" if that bundle is current, whole and recognises as it should, and a second flash
    then succeeds. Anything else describes a failure.
    """
    # Every flash would work out the same archive and self-test again, at more cost than all the rest.
    packed = cache(lambda files: pack_files(dict(files)))
    with patch.multiple(
        "rasr.firmware_bridge.host.unit",
        make_self_test=cache(make_self_test),
        pack_files=lambda files: packed(tuple(files.items())),
    ):
        return _kill_flashes(bundles, points, seed, folder)


def _kill_flashes(bundles: list[BundleFile], points: int, seed: int, folder: Path) -> Counter[tuple[str, str]]:
    *earlier, new = bundles
    template, home = folder / "template", folder / "home"
    template.mkdir()
    (template / KEY_FILE).write_bytes(format_key(os.urandom(UNIT_KEY_BYTES)))
    with _Bench(template).running() as bench:
        for bundle in earlier:
            bench.unit().flash(bundle)
        names = {bench.behaviour(): "old"}

    def fresh_bench() -> "_Bench":
        shutil.rmtree(home, ignore_errors=True)
        return _Bench(shutil.copytree(template, home, symlinks=True))

    with fresh_bench().running() as bench:
        line = _FatalLine(bench.far_end)
        Unit(line, hello_attempts=PATIENT_ATTEMPTS).flash(new)
        steps, frames = bench.steps.value, len(line.sent)
        names[bench.behaviour()] = "new"

    generator = random.Random(seed)
    agents, hosts = points - points // 2, points // 2
    last = range(steps, steps - min(SWITCH_STEPS, agents), -1)
    plans = [("agent", step, 0.0) for step in (*last, *generator.sample(range(1, last[-1]), agents - len(last)))]
    # The host's last frame sets off the install, which then runs with nobody listening.
    plans += [("host", frames, 1.0)]
    plans += [("host", generator.randint(1, frames), generator.random()) for _ in range(hosts - 1)]

    outcomes: Counter[tuple[str, str]] = Counter()
    for victim, point, share in plans:
        with fresh_bench().running() as bench:
            bench.flash_until_killed(new, victim, point, share)
            try:
                outcome = names.get(bench.behaviour(), "neither bundle")
                if current_slot(bench.unit().flash(new)).get("bundle") != new.contents.manifest.digest:
                    outcome = "the second flash had no effect"
            except RasrError as error:
                outcome = str(error)
        outcomes[victim, outcome] += 1
    return outcomes


class _FatalLine(DirectLine):
    """Kills this process `share` of the way through its frame number `fatal`. Repeats don't count."""

    def __init__(self, descriptor: int, fatal: int = 0, share: float = 0) -> None:
        super().__init__(descriptor)
        self.sent: set[tuple[int, bytes]] = set()
        self._fatal, self._share = fatal, share

    def write(self, content: bytes) -> None:
        frames = [frame for frame in FrameReader().feed(content) if frame != KNOCK]
        self.sent |= {(frame.kind, frame.body[: OFFSET.size]) for frame in frames}
        if len(self.sent) == self._fatal:
            super().write(content[: round(self._share * len(content))])
            os.kill(os.getpid(), signal.SIGKILL)
        super().write(content)


class _Bench:
    """An agent in a process of its own, on a pseudo-terminal."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self.steps, self._fatal_step = FORK.RawValue("i", 0), FORK.RawValue("i", 0)

    @contextmanager
    def running(self) -> Iterator["_Bench"]:
        with pseudo_terminal() as (self.far_end, self._near_end):
            tty.setraw(self._near_end)
            self._agent = _start(self._serve)
            try:
                self.unit()
                self.steps.value = 0
                yield self
            finally:
                _end(self._agent)

    def unit(self) -> Unit:
        return Unit(DirectLine(self.far_end), hello_attempts=PATIENT_ATTEMPTS)

    def behaviour(self) -> tuple[str, str, float]:
        profile = self.unit().profile([SOUND], reject=False)
        (result,) = profile["results"]
        return current_slot(profile["unit"])["bundle"], result["text"], result["confidence"]

    def flash_until_killed(self, bundle: BundleFile, victim: str, point: int, share: float) -> None:
        self._fatal_step.value = point if victim == "agent" else 0
        line = _FatalLine(self.far_end, point if victim == "host" else 0, share)
        host = _start(lambda: Unit(line, hello_attempts=PATIENT_ATTEMPTS).flash(bundle))
        doomed = host if victim == "host" else self._agent
        doomed.join(DEATH_SECONDS)
        status = doomed.exitcode
        _end(host)
        if status != -signal.SIGKILL:
            raise RuntimeError(f"the {victim} was not killed at its point {point}")
        if victim == "agent":
            self._fatal_step.value = 0
            self._agent = _start(self._serve)

    def _serve(self) -> None:
        sys.addaudithook(self._count)
        sys.argv = ["agent", "--home", str(self._home), "--port", os.ttyname(self._near_end), "--emulator", "host"]
        cli.main("benchmark", "benchmark")

    def _count(self, event: str, arguments: tuple[Any, ...]) -> None:
        # An open with no mode is os.open, which comes before each sync.
        if event in STEP_EVENTS or (event == "open" and (arguments[1] is None or arguments[2] & os.O_ACCMODE)):
            self.steps.value += 1
            if self.steps.value == self._fatal_step.value:
                os.kill(os.getpid(), signal.SIGKILL)


def _start(work: Callable[[], object]) -> BaseProcess:
    process = FORK.Process(target=work)
    process.start()
    return process


def _end(process: BaseProcess) -> None:
    process.kill()
    process.join()
