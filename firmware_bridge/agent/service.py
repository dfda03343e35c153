"""Starts the agent at boot, in place of the console's login. When the agent leaves, the login has the console."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from rasr.firmware_bridge.agent.durable import replace, sync
from rasr.firmware_bridge.agent.system import kernel_consoles
from rasr.firmware_bridge.wire.messages import Cause, Refusal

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
    [ $status -gt 128 ] && [ $status -ne 130 ] || break
    sleep 1
done
{afterwards}
"""


def install_service(agent: Sequence[str], console: str, root: Path = Path("/")) -> str:
    """Have the command `agent` run at boot on the device named `console`, and give the kind of init that will."""
    if (root / "run/systemd/system").is_dir():
        _write_script(root, agent, "exit $status")
        (root / WANTED).parent.mkdir(parents=True, exist_ok=True)
        replace(root / UNIT, UNIT_TEXT.format(console=console, script=SCRIPT).encode())
        (root / WANTED).unlink(missing_ok=True)
        (root / WANTED).symlink_to(f"/{UNIT}")
        sync((root / WANTED).parent)
        return "systemd"
    if not (root / INITTAB).is_file():
        message = f"the unit has neither systemd nor /{INITTAB}; have its init run: {shlex.join(agent)}"
        raise Refusal(Cause.UNSUPPORTED, message)

    lines = _original_inittab(root)
    names = _names_of(console, root)
    index = next((index for index, line in enumerate(lines) if _serves(line, names)), None)
    if index is None:
        # BusyBox takes the first field for a device, and System V needs a name and run levels.
        system_v = any(re.match(r"\w+:\d+:", line) for line in lines)
        lines.append(f"{'rasr:2345' if system_v else ':'}:respawn:/{SCRIPT}")
        _write_script(root, agent, "sleep 5")
    else:
        name, levels, _, process = lines[index].split(":", 3)
        dash = "-" if process.startswith("-") else ""  # asks BusyBox for a controlling terminal
        lines[index : index + 1] = [KEPT + lines[index], f"{name}:{levels}:respawn:{dash}/{SCRIPT}"]
        _write_script(root, agent, f"exec {process.lstrip('-+@')}")
    _write_inittab(root, lines)
    return "inittab"


def remove_service(root: Path = Path("/")) -> None:
    if not (root / SCRIPT).exists():
        return
    if (root / INITTAB).is_file():
        _write_inittab(root, _original_inittab(root))
    if (root / UNIT).exists():
        for name in (WANTED, UNIT, SCRIPT):
            (root / name).unlink(missing_ok=True)
            sync((root / name).parent)
    else:
        # Until the next boot, init goes by the table that it read, and so must still find a login here.
        afterwards = (root / SCRIPT).read_bytes().splitlines()[-1]
        replace(root / SCRIPT, b"#!/bin/sh\n%s\n" % afterwards, 0o755)


def _write_script(root: Path, agent: Sequence[str], afterwards: str) -> None:
    text = SCRIPT_TEXT.format(agent=shlex.join(agent), afterwards=afterwards)
    replace(root / SCRIPT, text.encode(errors="surrogateescape"), 0o755)


def _original_inittab(root: Path) -> list[str]:
    lines = (root / INITTAB).read_text(errors="surrogateescape").splitlines()
    return [line.removeprefix(KEPT) for line in lines if not line.endswith(f"/{SCRIPT}")]


def _write_inittab(root: Path, lines: list[str]) -> None:
    replace(root / INITTAB, "".join(f"{line}\n" for line in lines).encode(errors="surrogateescape"))


def _names_of(console: str, root: Path) -> set[str]:
    """The kernel's console goes by its device's name and by `console`."""
    kernels = {"console", *kernel_consoles(root)[-1:]}
    return kernels if console in kernels else {console}


def _serves(line: str, names: set[str]) -> bool:
    """Whether this line of an inittab puts a login or a shell on the device with these names."""
    entry = re.fullmatch(r"([\w/]*):\w*:(?:respawn|askfirst):([^#]*).*", line)
    if not entry or not re.search(r"getty|\b(?:login|(?:a|ba|da)?sh)\b(?<!\.sh)", entry[2]):
        return False
    devices = re.findall(r"\b(?:tty(?!run\b)\w+|hvc\d+|console)\b", f"{entry[2]} {entry[1]}")
    return (devices[0] if devices else "console") in names
