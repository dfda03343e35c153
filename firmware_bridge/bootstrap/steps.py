"""The commands that look after the agent: bootstrap, upgrade and shell."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from rasr.firmware_bridge.agent import durable
from rasr.firmware_bridge.bootstrap import handover
from rasr.firmware_bridge.bootstrap.console import Console
from rasr.firmware_bridge.bootstrap.delivery import start_agent
from rasr.firmware_bridge.bootstrap.login import ATTEMPTS, ask_password, reach
from rasr.firmware_bridge.bootstrap.shell import Garbled
from rasr.firmware_bridge.host.agent_archive import agent_build, pack_agent
from rasr.firmware_bridge.host.keys import new_unit_key, usual_key_file
from rasr.firmware_bridge.host.port import Line
from rasr.firmware_bridge.host.stranger import NoAgent
from rasr.firmware_bridge.host.unit import QUICK_ATTEMPTS, Unit
from rasr.firmware_bridge.wire.bundle import BUNDLE_FORMAT, MANIFEST, MODEL, sha256, version_of
from rasr.firmware_bridge.wire.messages import LINGER_SECONDS, Cause, Fields, Refusal, Request, naming
from rasr.runtime.errors import RasrError
from rasr.runtime.files.archives import pack_files

DELIVERY_ATTEMPTS = 4
RESTART_ATTEMPTS = 40  # about a minute
LEAVING_SECONDS = LINGER_SECONDS + 0.3


@dataclass
class Visit:
    """One command's dealings with the unit on `line`. `home` and `python` are paths on the unit."""

    line: Line
    key_file: Path | None = None
    user: str = "root"
    home: str | None = None
    python: str | None = None

    def __post_init__(self) -> None:
        self._password = cache(partial(ask_password, self.user))

    def bootstrap(self, rates: Sequence[int], service: bool | None) -> Fields:
        """From whatever is on the line to this agent with a key. `service` None leaves the unit's init alone."""
        new_key = partial(new_unit_key, self.key_file or usual_key_file())
        for rate in rates[:-1]:
            self.line.set_baud(rate)
            with suppress(NoAgent):
                installed = self._get_agent(QUICK_ATTEMPTS)
                break
        else:
            self.line.set_baud(rates[-1])
            installed = self._get_agent(ATTEMPTS)

        unit = Unit(self.line, self.key_file)
        if keyed := not unit.link.authenticated:
            key = new_key()  # before anything changes, in case it cannot be stored
        if upgraded := not unit.link.has(Request.KEY):
            unit = self.upgrade(unit)
        if not unit.link.authenticated:
            unit.request(Request.KEY, {"key": key.hex()})
            unit = Unit(self.line, self.key_file)
        if _is_outdated(unit):
            unit, upgraded = self.upgrade(unit), True
        outcome = {} if service is None else unit.request(Request.SERVICE, {"enabled": service})
        return {"changed": installed or upgraded or keyed or service is not None, **outcome, **unit.info()}

    def upgrade(self, unit: Unit) -> Unit:
        """Put this release's agent in place of the one that answers, and give a session with it."""
        with naming(self.line.name):
            if unit.link.has(Request.UPGRADE):
                _upgrade_by_request(unit)
            else:
                self.home = unit.info()["home"]
                _upgrade_by_bundle(unit)
                self._get_agent(RESTART_ATTEMPTS)
        for _ in range(ATTEMPTS):
            unit = Unit(self.line, self.key_file, hello_attempts=2 * RESTART_ATTEMPTS)
            if unit.link.greeting.get("build") == agent_build():
                return unit
            time.sleep(LEAVING_SECONDS)
        raise RasrError(f"{self.line.name}: the new agent is in place, but the old one still answers; restart the unit")

    def _get_agent(self, attempts: int) -> bool:
        """Leave an agent answering, and tell whether it had to be installed."""
        console = Console(self.line)
        for attempt in range(DELIVERY_ATTEMPTS):
            shell = reach(console, self.user, self._password, max(attempts, ATTEMPTS) if attempt else attempts)
            if shell is None:
                return attempt > 0
            with suppress(Garbled):
                start_agent(shell, new_unit_key(self.key_file or usual_key_file()), self.home, self.python)
                return True
        raise RasrError(
            f"{self.line.name}: the shell keeps getting damaged commands; check the cable and the baud rate"
        )


def upgrade(visit: Visit, unit: Unit) -> Fields:
    if not _is_outdated(unit):
        return {"changed": False, **unit.info()}
    return {"changed": True, **visit.upgrade(unit).info()}


def give_back_shell(unit: Unit) -> Fields:
    unit.link.require(Request.EXIT, "shell")
    unit.request(Request.EXIT)
    time.sleep(LEAVING_SECONDS)
    return {"changed": True}


def _is_outdated(unit: Unit) -> bool:
    """An agent of a later release is left alone."""
    greeting = unit.link.greeting
    return greeting.get("build") != agent_build() and version_of(greeting["agent"]) <= version_of(version("rasr"))


def _upgrade_by_request(unit: Unit) -> None:
    try:
        unit.deliver("agent", "agent", pack_agent(), partial(unit.link.request, Request.UPGRADE))
    except Refusal as refusal:
        if refusal.cause != Cause.NO_SESSION:  # which is the new agent's answer, if the old one's was lost
            raise
    unit.close()
    time.sleep(LEAVING_SECONDS)


def _upgrade_by_bundle(unit: Unit) -> None:
    files = {
        MODEL: pack_agent(),
        "rasr/runtime/__init__.py": Path(handover.__file__).read_bytes(),
        "rasr/firmware_bridge/agent/durable.py": Path(durable.__file__).read_bytes(),
    }
    manifest = {"format": BUNDLE_FORMAT, "rasr": version("rasr"), "target": "any", "method": "none", "python": "3.11"}
    manifest |= {"machine": unit.info()["machine"], "files": {name: sha256(each) for name, each in files.items()}}
    archive = pack_files({MANIFEST: json.dumps(manifest).encode(), **files})
    try:
        unit.deliver("agent", "bundle", archive, partial(unit.link.request, Request.INSTALL))
    except Refusal as refusal:
        if handover.REPLACED in str(refusal):
            raise Refusal(
                refusal.cause, "the new agent is in place, but cannot take over this line; restart it"
            ) from None
        if handover.RESTARTING not in str(refusal):
            raise Refusal(refusal.cause, f"the agent's upgrade: {refusal}") from None
    time.sleep(handover.REPLY_SECONDS + LEAVING_SECONDS)
