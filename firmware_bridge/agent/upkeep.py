"""The requests that are about the agent itself: its key, its line, its file and its life."""

import errno
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from rasr.firmware_bridge.agent.durable import replace
from rasr.firmware_bridge.agent.runner import last_line
from rasr.firmware_bridge.agent.service import install_service, remove_service
from rasr.firmware_bridge.agent.system import doubled_bytes
from rasr.firmware_bridge.agent.terminal import SPEED_BY_BAUD, Terminal
from rasr.firmware_bridge.wire.authentication import KEY_FILE, UNIT_KEY_BYTES, format_key, parse_key
from rasr.firmware_bridge.wire.messages import Cause, Fields, Refusal, required
from rasr.runtime.errors import RasrError

START_TIMEOUT_SECONDS = 120
KEYED_FILE = "keyed"  # stays when the key is lost, so that a stranger can't give the unit another


class Departure(Enum):
    EXIT = auto()
    RESTART = auto()


class Upkeep:
    """What must wait until the reply has gone is left in `next_baud` and `departure`."""

    def __init__(self, home: Path, terminal: Terminal, python: Sequence[str], build: str) -> None:
        self.build = build
        self.key_path = home / KEY_FILE
        self._keyed_path = home / KEYED_FILE
        self.key = self._stored_key()
        self.doubled = doubled_bytes(terminal.device.name)
        self.next_baud: int | None = None
        self.departure: Departure | None = None
        self._home = home
        self._terminal = terminal
        self._python = [*python, "-I", "-S"]
        self._archive = Path(sys.argv[0]).resolve()

    @property
    def command(self) -> list[str]:
        """What starts this agent, but for its arguments."""
        return [*self._python, str(self._archive)]

    def set_key(self, fields: Fields) -> Fields:
        key = parse_key(required(fields, "key", str).encode(errors="replace"), UNIT_KEY_BYTES)
        if key is None:
            raise Refusal(Cause.MALFORMED, f"a key is {2 * UNIT_KEY_BYTES} hexadecimal digits")
        replace(self.key_path, format_key(key), 0o600)
        self.key = self._stored_key()
        return {}

    def set_baud(self, fields: Fields) -> Fields:
        baud = required(fields, "baud", int)
        if baud not in SPEED_BY_BAUD:
            raise Refusal(Cause.UNSUPPORTED, f"the unit has no rate of {baud} baud")
        self.next_baud = baud
        return {}

    def upgrade(self, archive: bytes) -> Fields:
        replace(self._archive, archive, prove=self._prove)
        self.departure = Departure.RESTART
        return {}

    def set_service(self, fields: Fields) -> Fields:
        device, baud = self._terminal.device, self._terminal.own_baud
        arguments = ["--home", str(self._home), "--port", str(device), *(["--baud", str(baud)] if baud else [])]
        try:
            if required(fields, "enabled", bool):
                return {"service": install_service([*self.command, *arguments], device.name)}
            remove_service()
        except PermissionError:
            message = "only root can change the unit's services; run rasr-bridge shell, log out, and bootstrap as root"
            raise Refusal(Cause.STORAGE, message) from None
        except OSError as error:
            if error.errno != errno.EROFS:
                raise
            start = shlex.join([*self.command, *arguments])
            raise Refusal(Cause.STORAGE, f"the unit's /etc is read-only; have its image's init run: {start}") from None
        return {"service": None}

    def exit(self) -> Fields:
        self.departure = Departure.EXIT
        return {}

    def _stored_key(self) -> bytes | None:
        if not self.key_path.exists() and not self._keyed_path.exists():
            return None
        key = parse_key(self.key_path.read_bytes(), UNIT_KEY_BYTES) if self.key_path.exists() else None
        if key is None:
            raise RasrError(f"{self.key_path}: is missing or damaged; run rasr-bridge bootstrap again")
        with suppress(OSError):  # a full disk must not shut out the key's holder
            if not self._keyed_path.exists():
                replace(self._keyed_path, b"")
        return key

    def _prove(self, archive: Path) -> None:
        command = [*self._python, str(archive), "--help"]
        trial = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=START_TIMEOUT_SECONDS)
        if trial.returncode or b"--home" not in trial.stdout:
            reason = last_line(trial.stderr).decode(errors="replace")
            raise Refusal(Cause.RUNTIME, f"the new agent does not start, so the old one stays ({reason})")
