"""Starts the agent at boot, in place of the console's login. When the agent leaves, the login has the console."""

import errno
import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from rasr.firmware_bridge.host.agent import Agent
from rasr.firmware_bridge.host.system import read_text
from rasr.firmware_bridge.wire.messages import Refusal

UNIT = "etc/systemd/system/rasr-agent.service"
WANTED = "etc/systemd/system/multi-user.target.wants/rasr-agent.service"
INITTAB = "etc/inittab"
SCRIPT = "etc/rasr-agent"
KEPT = "#rasr-agent replaces:"  # starts the comment that keeps the console's own line of the inittab

UNIT_TEXT = """\
[Unit]
Description=rasr agent on {console}
After=serial-getty@{console}.service
Conflicts=serial-getty@{console}.service
OnSuccess=serial-getty@{console}.service
OnFailure=serial-getty@{console}.service

[Service]
ExecStart=/{script}

[Install]
WantedBy=multi-user.target
"""

# Only an agent that was killed is started again. One that left, or cannot start, must not lock the console.
SCRIPT_TEXT = """\
#!/bin/sh
while :; do
    {agent}
    status=$?
    [ $status -gt 128 ] || break
    sleep 1
done
{afterwards}
"""


def set_service(agent: Agent, *, enabled: bool) -> str | None:
    """Gives the kind of init that will start the agent, if any."""
    facts = agent.facts()
    device = facts.device or "/dev/console"
    command = [facts.program, "--home", facts.home, "--port", device]
    command += ["--baud", str(facts.baud)] if facts.baud else []
    try:
        if enabled:
            return Init(agent).install(command, device.removeprefix("/dev/"))
        Init(agent).remove()
    except Refusal as refusal:
        advice_by_cause = {
            errno.EACCES: "only root can change the unit's services; run rasr-bridge shell, and bootstrap as root",
            errno.EROFS: f"the unit's /etc is read-only; have its image's init run: {shlex.join(command)}",
        }
        raise Refusal(refusal.cause, advice_by_cause.get(refusal.cause, str(refusal))) from None
    return None


class Init(NamedTuple):
    """The files of the unit's init, under `root`."""

    agent: Agent
    root: str = "/"

    def install(self, command: Sequence[str], console: str) -> str:
        """Have `command` run at boot on the device named `console`."""
        if not self.agent.run("test", "-d", f"{self.root}run/systemd/system").status:
            self._write_script(command, "exit $status")
            self._write(UNIT, UNIT_TEXT.format(console=console, script=SCRIPT))
            self._run("mkdir", "-p", self.root + WANTED.rpartition("/")[0])
            self._run("ln", "-sf", f"/{UNIT}", self.root + WANTED)
            self._run("sync")
            return "systemd"
        if (lines := self._original_inittab()) is None:
            advice = f"have its init run: {shlex.join(command)}"
            raise Refusal(errno.ENOENT, f"the unit has neither systemd nor /{INITTAB}; {advice}")

        names = self._names_of(console)
        index = next((index for index, line in enumerate(lines) if _serves(line, names)), None)
        if index is None:
            # BusyBox takes the first field for a device, and System V needs a name and run levels.
            system_v = any(re.match(r"\w+:\d+:", line) for line in lines)
            lines.append(f"{'rasr:2345' if system_v else ':'}:respawn:/{SCRIPT}")
            self._write_script(command, "sleep 5")
        else:
            name, levels, _, process = lines[index].split(":", 3)
            dash = "-" if process.startswith("-") else ""  # asks BusyBox for a controlling terminal
            lines[index : index + 1] = [KEPT + lines[index], f"{name}:{levels}:respawn:{dash}/{SCRIPT}"]
            self._write_script(command, f"exec {process.lstrip('-+@')}")
        self._write_inittab(lines)
        return "inittab"

    def remove(self) -> None:
        if (script := self._read(SCRIPT)) is None:
            return
        if (lines := self._original_inittab()) is not None:
            self._write_inittab(lines)
        if self._read(UNIT) is not None:
            self._run("rm", "-f", *(self.root + name for name in (WANTED, UNIT, SCRIPT)))
            self._run("sync")
        else:
            # Until the next boot, init goes by the table that it read, and so must still find a login here.
            self._write(SCRIPT, f"#!/bin/sh\n{script.splitlines()[-1]}\n", 0o755)

    def _names_of(self, console: str) -> set[str]:
        """The kernel's console goes by its device's name and by `console`. It is the last of the active ones."""
        kernels = {"console", *read_text(self.agent, f"{self.root}sys/class/tty/console/active").split()[-1:]}
        return kernels if console in kernels else {console}

    def _original_inittab(self) -> list[str] | None:
        if (table := self._read(INITTAB)) is None:
            return None
        return [line.removeprefix(KEPT) for line in table.splitlines() if not line.endswith(f"/{SCRIPT}")]

    def _write_inittab(self, lines: list[str]) -> None:
        self._write(INITTAB, "".join(f"{line}\n" for line in lines))

    def _write_script(self, command: Sequence[str], afterwards: str) -> None:
        self._write(SCRIPT, SCRIPT_TEXT.format(agent=shlex.join(command), afterwards=afterwards), 0o755)

    def _read(self, name: str) -> str | None:
        content = self.agent.read(self.root + name)
        return None if content is None else os.fsdecode(content)

    def _write(self, name: str, text: str, mode: int = 0o644) -> None:
        self.agent.store(self.root + name, os.fsencode(text), mode)

    def _run(self, *words: str) -> None:
        if (ending := self.agent.run(*words)).status:
            raise Refusal(errno.EIO, f"on the unit, {words[0]}: {ending.reason}")


def _serves(line: str, names: set[str]) -> bool:
    """Whether this line of an inittab puts a login or a shell on the device with these names."""
    entry = re.fullmatch(r"([\w/]*):\w*:(?:respawn|askfirst):([^#]*).*", line)
    if not entry or not re.search(r"getty|\b(?:login|(?:a|ba|da)?sh)\b(?<!\.sh)", entry[2]):
        return False
    devices = re.findall(r"\b(?:tty(?!run\b)\w+|hvc\d+|console)\b", f"{entry[2]} {entry[1]}")
    return (devices[0] if devices else "console") in names
