"""The agent's command line, on the unit."""

import argparse
import fcntl
import os
import shlex
import signal
import sys
import time
from pathlib import Path

from rasr.firmware_bridge.agent.commands import Commands
from rasr.firmware_bridge.agent.runner import Runner
from rasr.firmware_bridge.agent.server import Server
from rasr.firmware_bridge.agent.terminal import Terminal, raw_terminal
from rasr.firmware_bridge.agent.upkeep import Departure, Upkeep
from rasr.firmware_bridge.wire.messages import FALL_BACK_SECONDS, LINGER_SECONDS
from rasr.runtime.errors import RasrError, run_command

PROGRAM = "rasr-agent"
EXAMPLE = """\
example:
  python3 rasr-agent.pyz --home /var/lib/rasr --port /dev/ttyS1 --baud 115200
"""
TICK_SECONDS = 0.05


def main(release: str, build: str) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Serve rasr-bridge on a serial line.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--home", type=Path, required=True, help="the folder that holds the slots")
    parser.add_argument("--port", type=Path, help="the serial device (default: this terminal)")
    parser.add_argument("--baud", type=int, help="the line's speed (default: as it is)")
    parser.add_argument("--python", type=shlex.split, default=[sys.executable], help="the command that starts Python")
    parser.add_argument("--emulator", help="tell hosts that this is no real unit, but this emulator")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return run_command(PROGRAM, lambda: _run(arguments, release, build))


def _run(arguments: argparse.Namespace, release: str, build: str) -> None:
    home = arguments.home.resolve()
    _claim(home)
    with raw_terminal(arguments.port, arguments.baud) as terminal:
        upkeep = Upkeep(home, terminal, arguments.python, build)
        commands = Commands(home, Runner(arguments.python), release, arguments.emulator, upkeep)
        _serve(terminal, Server(commands.carry_out, terminal.write, lambda: upkeep.key), upkeep)
    if upkeep.departure == Departure.RESTART:
        os.execvp(upkeep.command[0], [*upkeep.command, *sys.argv[1:]])


def _serve(terminal: Terminal, server: Server, upkeep: Upkeep) -> None:
    """Until the line has gone, or a host has sent the agent away."""
    last_request = time.monotonic()
    while (received := terminal.read(TICK_SECONDS if terminal.stepped_up or upkeep.departure else None)) is not None:
        if server.receive(received):
            last_request = time.monotonic()
        if upkeep.next_baud:
            terminal.set_baud(upkeep.next_baud)
            upkeep.next_baud = None
        idle_seconds = time.monotonic() - last_request
        if terminal.stepped_up and idle_seconds > FALL_BACK_SECONDS:
            terminal.set_baud(None)
        if upkeep.departure and idle_seconds > LINGER_SECONDS:
            return


def _claim(home: Path) -> None:
    """Hold `home` until this process ends: two agents could each take the other's slot for the spare."""
    home.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(home, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise RasrError(f"{home}: another agent is using it") from None
