"""rasr-bridge: flash and profile a head unit over a serial line."""

import argparse
import json
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, suppress

from rasr.firmware_bridge.arguments import ALL_BACKENDS, PROGRAM, build_parser
from rasr.firmware_bridge.bootstrap.steps import Settings, bootstrap, give_back_shell, upgrade
from rasr.firmware_bridge.host.agent_build import AGENT_KIND, built_agent
from rasr.firmware_bridge.host.inputs import read_bundle, read_corpus_recordings, read_recording
from rasr.firmware_bridge.host.port import SerialPort, likely_ports
from rasr.firmware_bridge.host.profiling import NATIVE
from rasr.firmware_bridge.host.scoring import agreement, check_limits, error_rate, units_model
from rasr.firmware_bridge.host.unit import Unit, connect, connect_to_any, rates_to_try
from rasr.firmware_bridge.report import (
    LIMITS,
    describe_agent,
    describe_excess,
    describe_flash,
    describe_info,
    describe_profile,
    describe_switch,
)
from rasr.firmware_bridge.wire.messages import Fields
from rasr.runtime.backends import BACKENDS
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import write_atomically
from rasr.runtime.files.safeguards import check_outputs

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
EXIT_OVER_LIMIT = 1

Connection = AbstractContextManager[Unit]


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    return run_command(PROGRAM, lambda: COMMANDS[arguments.command](arguments))


def _emulate(arguments: argparse.Namespace) -> None:
    if sys.platform == "win32":
        raise RasrError("emulate needs a pseudo-terminal; run it under WSL")
    boots = arguments.bare or arguments.system
    if boots and arguments.target == "host":
        raise RasrError("a whole emulated unit is an ARM one; leave out --target host")
    if arguments.system and arguments.target == "armv7":
        raise RasrError("the Cython runtime is not built for armv7, so that has no use for Python; give --bare")
    if arguments.disk and not boots:
        raise RasrError("--disk is the disk of a whole emulated unit; add --system or --bare")
    # Imported here so that the other commands work on Windows.
    from rasr.firmware_bridge.emulator import emulated_system, emulated_unit

    for stop in STOP_SIGNALS:
        signal.signal(stop, _stop_once)
    target = arguments.target or ("arm64" if boots else "host")
    emulation = emulated_system(arguments.disk, target, bare=arguments.bare) if boots else emulated_unit(target)
    with suppress(KeyboardInterrupt), emulation as unit:
        print(unit.port, flush=True)
        if sys.stderr.isatty():
            print("Serving an emulated unit; Ctrl-C cuts its power.", file=sys.stderr)
        status = unit.agent.wait()
        if status or not boots:  # a whole unit may be shut down from its console
            raise RasrError(f"{unit.port}: the emulated unit ended with status {status}")


def _stop_once(*_: object) -> None:
    # A second signal, which timeout(1) always sends, must not cut the clean-up short.
    for stop in STOP_SIGNALS:
        signal.signal(stop, lambda *_: None)
    raise KeyboardInterrupt


def _bootstrap(arguments: argparse.Namespace) -> None:
    rates = rates_to_try(arguments.baud, arguments.unit_baud)
    with closing(SerialPort(_port(arguments), rates[0])) as line:
        settings = Settings(arguments.key, arguments.user, arguments.home, arguments.python, arguments.service)
        _show(arguments, bootstrap(line, rates, settings), describe_agent)


def _upgrade(arguments: argparse.Namespace) -> None:
    with _connect(arguments) as unit:
        _show(arguments, upgrade(unit, arguments.key), describe_agent)


def _shell(arguments: argparse.Namespace) -> None:
    with _connect(arguments, connect_to_any) as unit:
        _show(arguments, give_back_shell(unit), lambda _: "The agent has left; rasr-bridge bootstrap brings it back.")


def _info(arguments: argparse.Namespace) -> None:
    with _connect(arguments) as unit:
        _show(arguments, unit.info(), describe_info)


def _flash(arguments: argparse.Namespace) -> None:
    bundle = read_bundle(arguments.bundle)
    with _connect(arguments) as unit:
        _show(arguments, unit.flash(bundle), describe_flash)


def _profile(arguments: argparse.Namespace) -> int:
    if bool(arguments.files) == bool(arguments.corpus):
        raise RasrError("profile takes either files or --corpus")
    if not arguments.corpus and (arguments.model or arguments.max_error_rate is not None):
        raise RasrError("--model and --max-error-rate need --corpus")
    recordings = read_corpus_recordings(arguments.corpus) if arguments.corpus else []
    recordings += map(read_recording, arguments.files)
    settings = {"reject": not arguments.no_reject, "speed_kmh": arguments.speed}
    named = [name for name in arguments.backend if name != ALL_BACKENDS] or [NATIVE]
    optional = BACKENDS if ALL_BACKENDS in arguments.backend else ()

    with _connect(arguments) as unit:
        model = units_model(unit, arguments.model) if arguments.corpus else None
        profile = unit.profile(
            recordings, repeat=arguments.repeat, backends=named, optional_backends=optional, **settings
        )
    if model:
        profile |= error_rate(recordings, profile["results"])
        profile |= agreement(model, recordings, profile["results"], **settings)
    profile["limits"] = check_limits(profile, {figure: getattr(arguments, name) for name, figure in LIMITS.items()})
    _show(arguments, profile, describe_profile)
    exceeded = [limit for limit in profile["limits"] if not limit["met"]]
    for limit in exceeded:
        print(f"{PROGRAM}: {describe_excess(limit)}", file=sys.stderr)
    return EXIT_OVER_LIMIT if exceeded else 0


def _rollback(arguments: argparse.Namespace) -> None:
    with _connect(arguments) as unit:
        _show(arguments, unit.rollback(), describe_switch)


def _pack_agent(arguments: argparse.Namespace) -> None:
    check_outputs({arguments.output: AGENT_KIND})
    write_atomically(arguments.output, built_agent(arguments.target))
    arguments.output.chmod(0o755)
    print(arguments.output)


def _port(arguments: argparse.Namespace) -> str:
    if arguments.port:
        return str(arguments.port)
    if ports := likely_ports():
        raise RasrError(f"give --port; likely ones are {', '.join(ports)}")
    raise RasrError("give --port; this machine shows no serial port, so plug in the cable or run rasr-bridge emulate")


def _connect(arguments: argparse.Namespace, how: Callable[..., Connection] = connect) -> Connection:
    return how(_port(arguments), arguments.baud, own_baud=arguments.unit_baud, key_file=arguments.key)


def _show(arguments: argparse.Namespace, answer: Fields, describe: Callable[[Fields], str]) -> None:
    print(json.dumps(answer) if arguments.json else describe(answer))


COMMANDS: dict[str, Callable[[argparse.Namespace], int | None]] = {
    "emulate": _emulate,
    "bootstrap": _bootstrap,
    "upgrade": _upgrade,
    "shell": _shell,
    "info": _info,
    "flash": _flash,
    "profile": _profile,
    "rollback": _rollback,
    "pack-agent": _pack_agent,
}
