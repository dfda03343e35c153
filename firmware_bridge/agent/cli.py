"""The agent's command line, on the unit."""

import argparse
import fcntl
import os
import shlex
import signal
import sys
from pathlib import Path

from rasr.firmware_bridge.agent.commands import Commands
from rasr.firmware_bridge.agent.runner import Runner
from rasr.firmware_bridge.agent.server import Server
from rasr.firmware_bridge.agent.terminal import raw_terminal
from rasr.runtime.errors import RasrError, run_command

PROGRAM = "rasr-agent"


def main(release: str) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Serve rasr-bridge on a serial line.",
        epilog="example: python3 rasr-agent.pyz --home /var/lib/rasr --port /dev/ttyS1 --baud 115200",
    )
    parser.add_argument("--home", type=Path, required=True, help="the folder that holds the slots")
    parser.add_argument("--port", type=Path, help="the serial device (default: this terminal)")
    parser.add_argument("--baud", type=int, help="the line's speed (default: as it is)")
    parser.add_argument("--python", type=shlex.split, default=[sys.executable], help="the command that starts Python")
    parser.add_argument("--emulator", help="tell hosts that this is no real unit, but this emulator")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return run_command(PROGRAM, lambda: _serve(arguments, release))


def _serve(arguments: argparse.Namespace, release: str) -> None:
    home = arguments.home.resolve()
    _claim(home)
    commands = Commands(home, Runner(arguments.python), release, arguments.emulator)
    with raw_terminal(arguments.port, arguments.baud) as terminal:
        server = Server(commands.carry_out, terminal.write)
        while received := terminal.read():
            server.receive(received)


def _claim(home: Path) -> None:
    """Hold `home` until this process ends: two agents could each take the other's slot for the spare."""
    home.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(home, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise RasrError(f"{home}: another agent is using it") from None
