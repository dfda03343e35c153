"""The real agent, served on a pseudo-terminal from a folder that is thrown away afterwards."""

import os
import platform
import shlex
import signal
import subprocess
import sys
import tempfile
import tty
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.emulator.arm64 import CPU_BY_TARGET, arm64_python, user_emulator
from rasr.firmware_bridge.host.agent_build import AGENT_FILE, built_agent
from rasr.firmware_bridge.host.bundle import TARGET_BY_MACHINE
from rasr.firmware_bridge.host.keys import emulators_key_file, new_unit_key
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.host.system import PYTHON_FILE
from rasr.firmware_bridge.wire.authentication import KEY_FILE, format_key
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD
from rasr.runtime.errors import RasrError

START_ATTEMPTS = 100  # about a minute


class EmulatedUnit(NamedTuple):
    port: str
    agent: "subprocess.Popen[bytes]"  # or the whole machine, if that is emulated


@contextmanager
def emulated_unit(target: str) -> Iterator[EmulatedUnit]:
    """An empty unit that is ready to answer. `target` is "arm64", "armv7" or "host"; the second has no Python."""
    with ExitStack() as cleanup:
        command = _furnish(Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rasr-unit-"))), target)

        # Holding the host's end open keeps the line up between hosts. If this process is killed outright,
        # the line goes down and the agent ends with it.
        unit_end, host_end = os.openpty()
        cleanup.callback(os.close, host_end)
        tty.setraw(host_end)
        try:
            agent = subprocess.Popen(command, stdin=unit_end, stdout=subprocess.DEVNULL, process_group=0)
        finally:
            os.close(unit_end)
        cleanup.callback(power_off, agent)

        port = os.ttyname(host_end)
        try:
            with closing(SerialPort(port, DEFAULT_BAUD)) as line:
                Link(line, hello_attempts=START_ATTEMPTS)
        except RasrError as error:
            raise RasrError("the emulated unit's agent did not start") from error
        yield EmulatedUnit(port, agent)


def _furnish(home: Path, target: str) -> list[str]:
    """Gives the command that starts the agent."""

    def write(name: str, content: bytes, mode: int = 0o700) -> str:
        (home / name).write_bytes(content)
        (home / name).chmod(mode)
        return str(home / name)

    def script(name: str, command: list[str]) -> str:
        return write(name, os.fsencode(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n'))

    if target == "host" and (sys.platform != "linux" or platform.machine() not in TARGET_BY_MACHINE):
        raise RasrError("the agent runs only on Linux, on ARM or x86_64; use a Debian container")
    python = [sys.executable] if target == "host" else arm64_python() if target == "arm64" else ["false"]
    write(PYTHON_FILE, os.fsencode(script("python3", python)))
    write(KEY_FILE, format_key(new_unit_key(emulators_key_file())), 0o600)
    if target == "host":
        agent = write(AGENT_FILE, built_agent(TARGET_BY_MACHINE[platform.machine()]))
        return [agent, "--home", str(home), "--emulator", "host"]
    loader = script("loader", [user_emulator(target), "-cpu", CPU_BY_TARGET[target]])
    agent = write(AGENT_FILE, built_agent(target))
    return [loader, agent, "--home", str(home), "--emulator", "qemu-user", "--loader", loader]


def power_off(agent: "subprocess.Popen[bytes]") -> None:
    # The whole group, since the agent may be in the middle of a measurement.
    with suppress(ProcessLookupError):
        os.killpg(agent.pid, signal.SIGKILL)
    agent.wait()
