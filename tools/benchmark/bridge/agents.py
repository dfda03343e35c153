"""The real agent, run natively on a pseudo-terminal, where it can be stopped and started."""

import os
import platform
import shlex
import subprocess
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from rasr.firmware_bridge.host.agent_build import AGENT_FILE, C_FLAGS, SOURCE, built_agent
from rasr.firmware_bridge.host.bundle import TARGET_BY_MACHINE
from rasr.firmware_bridge.wire.authentication import KEY_FILE, format_key
from tools.benchmark.bridge.lines import DirectLine, pseudo_terminal


def native_agent() -> bytes:
    return built_agent(TARGET_BY_MACHINE[platform.machine()])


def compile_agent(made: Path, *options: str | Path, with_main: bool = True) -> Path:
    """With this machine's own compiler, so that a test can add to it."""
    sources = [path for path in sorted(SOURCE.glob("*.c")) if with_main or path.name != "main.c"]
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, *C_FLAGS, f"-I{SOURCE}", *sources, *options, "-o", made], check=True)
    return made


class Bench:
    def __init__(self, home: Path, key: bytes | None, program: Path | None = None) -> None:
        home.mkdir(exist_ok=True)
        if key:
            (home / KEY_FILE).touch(0o600)
            (home / KEY_FILE).write_bytes(format_key(key))
        if program is None:
            (program := home / AGENT_FILE).touch(0o700)
            program.write_bytes(native_agent())
        self.home, self._program = home, program

    @contextmanager
    def running(self, **environment: str) -> Iterator[Self]:
        with pseudo_terminal() as (far_end, near_end):
            tty.setraw(near_end)
            self.line = DirectLine(far_end)
            self.command = [str(self._program), "--home", str(self.home), "--port", os.ttyname(near_end)]
            self.command += ["--baud", str(self.line.baud)]
            self.agent = subprocess.Popen(self.command, env=os.environ | environment)
            try:
                yield self
            finally:
                self._stop()

    @contextmanager
    def connected(self) -> Iterator[DirectLine]:
        yield self.line

    def restart_agent(self) -> None:
        self._stop()
        self.agent = subprocess.Popen(self.command)

    def _stop(self) -> None:
        self.agent.kill()
        self.agent.wait()
