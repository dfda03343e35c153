"""The commands that look after the agent: bootstrap, upgrade and shell."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.bootstrap.console import Console
from rasr.firmware_bridge.bootstrap.delivery import start_agent
from rasr.firmware_bridge.bootstrap.login import ATTEMPTS, ask_password, reach
from rasr.firmware_bridge.bootstrap.shell import Garbled
from rasr.firmware_bridge.host.agent_build import AGENT_FILE, agent_build, built_agent
from rasr.firmware_bridge.host.bundle import TARGET_BY_MACHINE, version_of
from rasr.firmware_bridge.host.keys import new_unit_key, usual_key_file
from rasr.firmware_bridge.host.port import Line
from rasr.firmware_bridge.host.service import set_service
from rasr.firmware_bridge.host.stranger import NoAgent
from rasr.firmware_bridge.host.system import PYTHON_FILE
from rasr.firmware_bridge.host.unit import QUICK_ATTEMPTS, Unit
from rasr.firmware_bridge.wire.messages import LINGER_SECONDS, Fields, Refusal, Request, naming, pack_fields
from rasr.firmware_bridge.wire.packages import WORK
from rasr.runtime.errors import RasrError

DELIVERY_ATTEMPTS = 5
RESTART_ATTEMPTS = 80  # about a minute
LEAVING_SECONDS = LINGER_SECONDS + 0.3


class Settings(NamedTuple):
    key_file: Path | None = None
    user: str = "root"
    home: str | None = None  # these two are paths on the unit
    python: str | None = None
    service: bool | None = None  # None leaves the unit's init alone


def bootstrap(line: Line, rates: Sequence[int], settings: Settings) -> Fields:
    """From whatever is on the line to this agent with a key."""
    get_agent = partial(_get_agent, line, settings, cache(partial(ask_password, settings.user)))
    for rate in rates[:-1]:
        line.set_baud(rate)
        with suppress(NoAgent):
            installed = get_agent(QUICK_ATTEMPTS)
            break
    else:
        line.set_baud(rates[-1])
        installed = get_agent(ATTEMPTS)

    with naming(line.name):
        unit = Unit(line, settings.key_file)
        unit.check_protocol()
        if keyed := not unit.link.authenticated:
            unit.link.request(Request.KEY, new_unit_key(settings.key_file or usual_key_file()))
            unit = Unit(line, settings.key_file)
        if outdated := _is_outdated(unit):
            unit = _replace_agent(unit, settings.key_file)
        if settings.python:
            if unit.agent.run(settings.python, "-V").status:
                raise RasrError(f"{line.name}: the unit has no {settings.python}; check --python")
            unit.agent.store(PYTHON_FILE, os.fsencode(settings.python))
        outcome = {}
        if settings.service is not None:
            _require_a_system(unit)
            outcome["service"] = set_service(unit.agent, enabled=settings.service)
        return {"changed": installed or keyed or outdated or bool(outcome), **outcome, **unit.info()}


def upgrade(unit: Unit, key_file: Path | None) -> Fields:
    outdated = _is_outdated(unit)
    return {"changed": outdated, **(_replace_agent(unit, key_file) if outdated else unit).info()}


def give_back_shell(unit: Unit) -> Fields:
    try:
        unit.link.request(Request.EXIT, b"{}")
    except Refusal:
        advice = "use rasr-bridge emulate --bare"
        raise RasrError(f"{unit.link.line.name}: this emulated unit has no init and no shell; {advice}") from None
    time.sleep(LEAVING_SECONDS)
    return {"changed": True}


def _get_agent(line: Line, settings: Settings, password: Callable[[], str], attempts: int) -> bool:
    """Leave an agent answering, and tell whether it had to be started."""
    console = Console(line)
    for attempt in range(DELIVERY_ATTEMPTS):
        console.is_slow |= attempt > 1
        shell = reach(console, settings.user, password, max(attempts, ATTEMPTS) if attempt else attempts)
        if shell is None:
            return attempt > 0
        with suppress(Garbled):
            start_agent(shell, settings.key_file or usual_key_file(), settings.home)
            return True
    raise RasrError(f"{line.name}: the shell keeps getting damaged commands; check the cable and the baud rate")


def _require_a_system(unit: Unit) -> None:
    """An agent that is emulated by itself has the workstation's files, whose init is not ours to change."""
    if unit.agent.facts().emulator:
        raise RasrError(f"{unit.link.line.name}: this emulated unit has no init; use rasr-bridge emulate --system")


def _is_outdated(unit: Unit) -> bool:
    """An agent of a later release is left alone."""
    greeting = unit.link.greeting
    return greeting["build"] != agent_build() and version_of(greeting["agent"]) <= version_of(version("rasr"))


def _replace_agent(unit: Unit, key_file: Path | None) -> Unit:
    """Put this release's agent in place of the one that answers, and give a session with it."""
    line, facts, draft = unit.link.line, unit.agent.facts(), f"{WORK}/{AGENT_FILE}"
    with unit.agent.working_on("agent", {AGENT_FILE: built_agent(TARGET_BY_MACHINE[facts.machine])}, [AGENT_FILE]):
        if (trial := unit.agent.run(draft, "--version")).output.strip() != version("rasr"):
            raise RasrError(f"{line.name}: the new agent does not start, so the old one stays ({trial.reason})")
        unit.link.request(Request.STORE, pack_fields(0o755, draft, facts.program))
    unit.close()
    unit.link.request(Request.EXIT, pack_fields(True))
    for _ in range(ATTEMPTS):
        time.sleep(LEAVING_SECONDS)
        unit = Unit(line, key_file, hello_attempts=RESTART_ATTEMPTS)
        if unit.link.greeting["build"] == agent_build():
            return unit
    raise RasrError(f"{line.name}: the new agent is in place, but the old one still answers; restart the unit")
