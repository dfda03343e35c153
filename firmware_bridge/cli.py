"""rasr-bridge: flash and profile a head unit over a serial line."""

import argparse
import json
import math
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from rasr.firmware_bridge.host.agent_archive import AGENT_FILE, pack_agent
from rasr.firmware_bridge.host.inputs import read_bundle, read_recording
from rasr.firmware_bridge.host.unit import connect
from rasr.firmware_bridge.report import describe_info, describe_profile, describe_switch
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD, Fields
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import write_atomically

PROGRAM = "rasr-bridge"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
EXAMPLE = """\
example:
  rasr-bridge emulate --target arm64     # prints a port, such as /dev/pts/3, and serves it
  rasr-bridge flash out/bundle.tar.xz --port /dev/pts/3
  rasr-bridge profile some.wav --port /dev/pts/3
"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    return run_command(PROGRAM, lambda: arguments.run(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Flash and profile a head unit over a serial line.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add_command(
        name: str, run: Callable[[argparse.Namespace], None], summary: str, *, uses_port: bool = True
    ) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        command.set_defaults(run=run)
        if uses_port:
            command.add_argument("--port", required=True, help="a serial device, or a pyserial URL")
            command.add_argument("--baud", type=_baud, default=DEFAULT_BAUD, help="default: %(default)s")
            command.add_argument("--json", action="store_true", help="print one JSON object")
        return command

    emulate = add_command("emulate", _emulate, "print a port, and serve a unit on it", uses_port=False)
    emulate.add_argument("--target", choices=("arm64", "host"), default="host", help="default: %(default)s")

    add_command("info", _info, "describe the unit and its two slots")

    flash = add_command("flash", _flash, "send a bundle, try it on the unit and make it current")
    flash.add_argument("bundle", type=Path, metavar="BUNDLE", help="bundle.tar.xz from rasr-compile")

    profile = add_command("profile", _profile, "recognise files on the unit, and measure it there")
    profile.add_argument("files", nargs="+", metavar="FILE", help="audio, one utterance a file")
    profile.add_argument("--no-reject", action="store_true", help="always give the best guess")
    profile.add_argument("--speed", type=_speed, metavar="KMH", help="the car's speed, as a hint")

    add_command("rollback", _rollback, "make the other slot current")

    pack = add_command("pack-agent", _pack_agent, "write the agent, to copy to a unit", uses_port=False)
    pack.add_argument("-o", "--output", type=Path, default=Path(AGENT_FILE), help="default: %(default)s")
    return parser


def _baud(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text} is not a baud rate")
    return int(text)


def _speed(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text} is not a speed in km/h")


def _emulate(arguments: argparse.Namespace) -> None:
    if sys.platform == "win32":
        raise RasrError("emulate needs a pseudo-terminal; run it under WSL")
    # Imported here so that the other commands work on Windows.
    from rasr.firmware_bridge.emulator import emulated_unit

    for stop in STOP_SIGNALS:
        signal.signal(stop, _stop_once)
    with suppress(KeyboardInterrupt), emulated_unit(arguments.target) as unit:
        print(unit.port, flush=True)
        if sys.stderr.isatty():
            print(f"Serving an emulated {arguments.target} unit; Ctrl-C stops it.", file=sys.stderr)
        raise RasrError(f"{unit.port}: the emulated unit's agent ended with status {unit.agent.wait()}")


def _stop_once(*_: object) -> None:
    # A second signal, which timeout(1) always sends, must not cut the clean-up short.
    for stop in STOP_SIGNALS:
        signal.signal(stop, lambda *_: None)
    raise KeyboardInterrupt


def _info(arguments: argparse.Namespace) -> None:
    with connect(arguments.port, arguments.baud) as unit:
        _show(arguments, unit.info(), describe_info)


def _flash(arguments: argparse.Namespace) -> None:
    bundle = read_bundle(arguments.bundle)
    with connect(arguments.port, arguments.baud) as unit:
        _show(arguments, unit.flash(bundle), describe_switch)


def _profile(arguments: argparse.Namespace) -> None:
    recordings = [read_recording(name) for name in arguments.files]
    with connect(arguments.port, arguments.baud) as unit:
        profile = unit.profile(recordings, reject=not arguments.no_reject, speed_kmh=arguments.speed)
    _show(arguments, profile, describe_profile)


def _rollback(arguments: argparse.Namespace) -> None:
    with connect(arguments.port, arguments.baud) as unit:
        _show(arguments, unit.rollback(), describe_switch)


def _pack_agent(arguments: argparse.Namespace) -> None:
    write_atomically(arguments.output, pack_agent())
    print(arguments.output)


def _show(arguments: argparse.Namespace, answer: Fields, describe: Callable[[Fields], str]) -> None:
    print(json.dumps(answer) if arguments.json else describe(answer))
