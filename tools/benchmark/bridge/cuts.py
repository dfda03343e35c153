"""Flashes that are cut short: by the cable, by the death of the agent, or by the power of a booted unit.

Each flashes the third bundle to a unit that holds the first two, and counts the outcomes. One is "old" or "new" if that
bundle is then current, whole and gives its usual result, and a second flash succeeds. Any other describes a failure.
"""

import random
import shutil
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

from rasr.firmware_bridge.bootstrap.steps import Settings, bootstrap
from rasr.firmware_bridge.emulator import emulated_system
from rasr.firmware_bridge.host.inputs import BundleFile, Recording
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.port import Line, SerialPort
from rasr.firmware_bridge.host.self_test import make_self_test
from rasr.firmware_bridge.host.sounds import SAMPLE_RATE, Sound
from rasr.firmware_bridge.host.stranger import KNOCK
from rasr.firmware_bridge.host.unit import Unit, current_slot
from rasr.firmware_bridge.wire.frames import FrameReader
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD, Request
from rasr.runtime.audio import Audio
from rasr.runtime.errors import RasrError
from tools.benchmark.bridge.agents import Bench, compile_agent

STEPS = ("fsync", "mkdir", "remove", "unlink", "rename", "symlink")
PATIENT_ATTEMPTS = 100
SOUND = Recording("sound", Audio(Sound((280, 2250), (720, 1100), 64, 1).samples(), SAMPLE_RATE))


class _Cut(Exception):
    pass


class _FrailLine:
    """Goes dead `share` of the way through its frame number `fatal`, or as soon as `agent` has ended."""

    name, baud = "line", DEFAULT_BAUD

    def __init__(self, line: Line, fatal: int = 0, share: float = 1, agent: "subprocess.Popen[bytes] | None" = None):
        self._line, self._fatal, self._share, self._agent = line, fatal, share, agent
        self.sent_at: dict[tuple[int, int], float] = {}  # by kind and sequence, so that repeats don't count
        self.set_baud = line.set_baud

    def read(self) -> bytes:
        if self._agent and self._agent.poll() is not None:
            raise _Cut
        return self._line.read()

    def write(self, content: bytes) -> None:
        for frame in FrameReader().feed(content):
            if frame != KNOCK:
                self.sent_at.setdefault((frame.kind, frame.sequence), time.monotonic())
        if len(self.sent_at) == self._fatal:
            self._line.write(content[: round(self._share * len(content))])
            raise _Cut
        self._line.write(content)


class _Trial:
    def __init__(self, bundles: list[BundleFile], folder: Path) -> None:
        *self._earlier, self.new = bundles
        self.key_file, self._names = folder / "secret", dict[tuple[str, str, float], str]()

    def unit(self, line: Line) -> Unit:
        return Unit(line, self.key_file, hello_attempts=PATIENT_ATTEMPTS)

    def prepare(self, line: Line) -> None:
        for bundle in self._earlier:
            self.unit(line).flash(bundle)
        self._names[self._behaviour(line)] = "old"

    def rehearse(self, line: Line) -> tuple[int, int, float]:
        """The frames of a flash, the number of the one that switches, and the seconds that the switch takes."""
        self.unit(frail := _FrailLine(line)).flash(self.new)
        self._names[self._behaviour(line)] = "new"
        switch, times = [kind for kind, _ in frail.sent_at].index(Request.SWITCH), list(frail.sent_at.values())
        return len(times), switch + 1, times[switch + 1] - times[switch]

    def flash_until_cut(self, line: _FrailLine) -> None:
        with suppress(_Cut):
            self.unit(line).flash(self.new)

    def outcome(self, reach: Callable[[], AbstractContextManager[Line]]) -> str:
        try:
            with reach() as line:
                name = self._names.get(self._behaviour(line), "neither bundle")
                self.unit(line).flash(self.new)
                return name if self._names.get(self._behaviour(line)) == "new" else "the second flash had no effect"
        except RasrError as error:
            return str(error)

    def _behaviour(self, line: Line) -> tuple[str, str, float]:
        profile = self.unit(line).profile([SOUND], reject=False)
        (result,) = profile["results"]
        return current_slot(profile["unit"])["bundle"], result["text"], result["confidence"]


# Every flash would work out the same self-test again.
_one_self_test = patch("rasr.firmware_bridge.host.unit.make_self_test", cache(make_self_test))


def _benches(trial: _Trial, folder: Path, program: Path | None = None) -> Callable[[], Bench]:
    """Makes units that hold the first two bundles."""
    with Bench(folder / "template", new_unit_key(trial.key_file), program).running() as bench:
        trial.prepare(bench.line)

    def fresh_bench() -> Bench:
        shutil.rmtree(folder / "home", ignore_errors=True)
        return Bench(shutil.copytree(folder / "template", folder / "home", symlinks=True), None, program)

    return fresh_bench


@_one_self_test
def cut_cables(bundles: list[BundleFile], cuts: int, seed: int, folder: Path) -> Counter[str]:
    trial, generator, outcomes = _Trial(bundles, folder), random.Random(seed), Counter[str]()
    fresh_bench = _benches(trial, folder)
    with fresh_bench().running() as bench:
        frames, switch, _ = trial.rehearse(bench.line)
    # After the first the switch runs with nobody listening.
    for fatal, share in [(switch, 1.0), *((generator.randint(1, frames), generator.random()) for _ in range(cuts - 1))]:
        with fresh_bench().running() as bench:
            trial.flash_until_cut(_FrailLine(bench.line, fatal, share))
            outcomes[trial.outcome(bench.connected)] += 1
    return outcomes


@_one_self_test
def kill_agents(bundles: list[BundleFile], folder: Path, last: int = 100) -> Counter[str]:
    """Before each of the agent's `last` steps on the disk. A kill by the clock would hardly ever hit the switch."""
    wrapping = f"-Wl,{','.join(f'--wrap={name}' for name in STEPS)}"
    mortal = compile_agent(folder / "mortal", Path(__file__).with_name("mortal.c"), wrapping, "-O1")
    trial, outcomes = _Trial(bundles, folder), Counter[str]()
    fresh_bench = _benches(trial, folder, mortal)
    with fresh_bench().running() as bench:
        trial.rehearse(bench.line)
    with fresh_bench().running(STEP_LOG=str(log := folder / "steps")) as bench:
        trial.unit(bench.line).flash(trial.new)
    for step in range(log.stat().st_size, 0, -1)[:last]:
        with fresh_bench().running(FATAL_STEP=str(step)) as bench:
            trial.flash_until_cut(_FrailLine(bench.line, agent=bench.agent))
            if bench.agent.poll() is None:
                raise RuntimeError(f"the agent was not killed at its step {step}")
            bench.restart_agent()
            outcomes[trial.outcome(bench.connected)] += 1
    return outcomes


@_one_self_test
def cut_power(bundles: list[BundleFile], cuts: int, seed: int, folder: Path) -> Counter[str]:
    """Of a bare unit. Half of the cuts fall within the switch, or just after it."""
    trial, generator, outcomes = _Trial(bundles, folder), random.Random(seed), Counter[str]()
    disk, template = folder / "disk", folder / "template"

    @contextmanager
    def booted() -> Iterator[Line]:
        target = trial.new.contents.manifest.target
        with emulated_system(disk, target, bare=True) as unit, closing(SerialPort(unit.port, DEFAULT_BAUD)) as line:
            bootstrap(line, [DEFAULT_BAUD], Settings(trial.key_file))
            yield line

    with booted() as line:
        trial.prepare(line)
    shutil.copyfile(disk, template)
    with booted() as line:
        frames, switch, seconds = trial.rehearse(line)
    for cut in range(cuts):
        shutil.copyfile(template, disk)
        with booted() as line:
            trial.flash_until_cut(_FrailLine(line, switch if cut % 2 else generator.randint(1, frames)))
            time.sleep(generator.uniform(0, 1.2 * seconds))
        outcomes[trial.outcome(booted)] += 1
    return outcomes
