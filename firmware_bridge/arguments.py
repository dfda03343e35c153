"""The command line of rasr-bridge."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rasr.firmware_bridge.host.agent_build import AGENT_FILE, AGENT_TARGETS
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD
from rasr.runtime.backends import BACKENDS
from rasr.runtime.command.parsers import command_parser
from rasr.runtime.command.sizes import size_argument

PROGRAM = "rasr-bridge"
ALL_BACKENDS = "all"
MAX_REPEATS = 200
EXAMPLE = """\
example:
  rasr-bridge bootstrap --port /dev/ttyUSB0     # once, through the unit's console
  rasr-bridge flash out/bundle.tar.xz --port /dev/ttyUSB0
  rasr-bridge profile some.wav --port /dev/ttyUSB0

Without a unit, `rasr-bridge emulate --target arm64` prints a port that is ready to flash.
"""
EXAMPLES_BY_COMMAND = {
    "emulate": ["--target arm64", "--bare --target armv7 --disk unit.img"],
    "bootstrap": ["--port /dev/ttyUSB0 --service"],
    "info": ["--port /dev/ttyUSB0 --json"],
    "flash": ["out/bundle.tar.xz --port /dev/ttyUSB0"],
    "profile": ["some.wav --port /dev/ttyUSB0", "--corpus test.csv --port /dev/ttyUSB0 --max-memory 24M"],
    "rollback": ["--port /dev/ttyUSB0"],
    "shell": ["--port /dev/ttyUSB0"],
    "upgrade": ["--port /dev/ttyUSB0"],
    "pack-agent": [f"--target armv7 -o out/{AGENT_FILE}"],
}


def build_parser() -> argparse.ArgumentParser:
    parser = command_parser(
        PROGRAM,
        "Flash and profile a head unit over a serial line.",
        EXAMPLE,
    )
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def add_command(name: str, summary: str, *, uses_port: bool = True) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=_examples(name),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if uses_port:
            _add_line_options(command)
        return command

    emulate = add_command("emulate", "print a port, and serve a unit on it", uses_port=False)
    emulate.add_argument(
        "--target", choices=("arm64", "armv7", "host"), help="default: host, or arm64 for a whole Linux"
    )
    whole = emulate.add_mutually_exclusive_group().add_argument
    whole("--bare", action="store_true", help="boot a whole Linux with only BusyBox, a read-only root and /data")
    whole("--system", action="store_true", help="boot a whole ARM64 Linux with Python and a writable root")
    emulate.add_argument("--disk", type=Path, metavar="FILE", help="keep that system's disk here between boots")

    bootstrap = add_command("bootstrap", "install and start the agent through the unit's console, and set its key")
    bootstrap.add_argument("--user", default="root", help="if the console asks for a login (default: %(default)s)")
    bootstrap.add_argument("--home", metavar="FOLDER", help="on the unit (default: the first usual one that will last)")
    bootstrap.add_argument("--python", metavar="PATH", help="on the unit, for the papers' methods (default: python3)")
    bootstrap.add_argument("--service", action=argparse.BooleanOptionalAction, help="start the agent at every boot")

    add_command("info", "describe the unit and its two slots")
    flash = add_command("flash", "send a bundle, try it on the unit and make it current")
    flash.add_argument("bundle", type=Path, metavar="BUNDLE", help="bundle.tar.xz from rasr-compile")
    _add_profile_options(add_command("profile", "recognise files on the unit, and measure it there"))
    add_command("rollback", "make the other slot current")
    add_command("shell", "stop the agent, which gives the console back to its shell or login")
    add_command("upgrade", "replace the agent with this release's")

    pack = add_command("pack-agent", "write the agent, to copy to a unit", uses_port=False)
    pack.add_argument("--target", choices=AGENT_TARGETS, default="arm64", help="default: %(default)s")
    pack.add_argument("-o", "--output", type=Path, default=Path(AGENT_FILE), help="default: %(default)s")
    return parser


def _examples(command: str) -> str:
    lines = [f"  {PROGRAM} {command} {arguments}" for arguments in EXAMPLES_BY_COMMAND[command]]
    return "\n".join(["examples:" if len(lines) > 1 else "example:", *lines])


def _add_line_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--port", help="a serial device, or a pyserial URL; without it, the likely ports are listed")
    add("--baud", type=_baud, default=DEFAULT_BAUD, help="the line's rate, or one to step up to (default: %(default)s)")
    add("--unit-baud", type=_baud, metavar="BAUD", help=f"the rate to step up from, if not {DEFAULT_BAUD}")
    add("--key", type=Path, metavar="FILE", help="this workstation's key (default: ~/.config/rasr/bridge.key)")
    add("--json", action="store_true", help="print one JSON object")


def _add_profile_options(profile: argparse.ArgumentParser) -> None:
    add = profile.add_argument
    add("files", nargs="*", metavar="FILE", help="audio, one utterance a file")
    add("--corpus", type=Path, help="profile a corpus: adds the error rate, and the agreement with this machine")
    add("--model", type=Path, help="a copy of the unit's model, which spares --corpus from fetching it")
    add("--no-reject", action="store_true", help="always give the best hypothesis")
    add("--speed", type=_amount("a speed in km/h"), metavar="KMH", help="the car's speed, as a hint")
    add("--repeat", type=_repeats, default=1, metavar="N", help="time each file's latency N times")
    add(
        "--backend",
        action="append",
        nargs="?",
        choices=(*BACKENDS, ALL_BACKENDS),
        const=ALL_BACKENDS,
        default=[],
        help="compare this back end with the native one; with no name, all that the unit has",
    )
    add = profile.add_argument_group("limits", "The exit status is 1 if any is exceeded.").add_argument
    add("--max-rtf", type=_amount("a ratio"), metavar="RATIO", help="CPU seconds per second of audio")
    add("--max-latency", type=_amount("a number of seconds"), metavar="SECONDS", help="at the 99th percentile")
    add("--max-load-time", type=_amount("a number of seconds"), metavar="SECONDS", help="in the worst file")
    add("--max-memory", type=size_argument, metavar="SIZE", help="the whole process's peak, such as 24M")
    add("--max-error-rate", type=_share, metavar="SHARE", help="with --corpus, such as 0.05 or 5%%")


def _baud(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text} is not a baud rate")
    return int(text)


def _repeats(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_REPEATS:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to {MAX_REPEATS}")
    return int(text)


def _amount(what: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if 0 <= float(text) < math.inf:
                return float(text)
        raise argparse.ArgumentTypeError(f"{text} is not {what}")

    return parse


def _share(text: str) -> float:
    with suppress(ValueError):
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 <= share <= 1:
            return share
    raise argparse.ArgumentTypeError(f"{text} is not a share, such as 0.05 or 5%")
