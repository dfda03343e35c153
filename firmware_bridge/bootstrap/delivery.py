"""Puts the agent on a unit through its shell, and starts it there. receiver.sh is the unit's half."""

import os
import re
import time
from pathlib import Path

from rasr.firmware_bridge.bootstrap.shell import COMMAND_SECONDS, Garbled, Shell, escapes
from rasr.firmware_bridge.host.agent_build import AGENT_FILE, built_agent
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.transfer import progress_bar
from rasr.firmware_bridge.wire.authentication import KEY_FILE, SALT_BYTES, format_key
from rasr.runtime.errors import RasrError

HOMES = ("/var/lib/rasr", "~/.local/share/rasr", "/data/rasr")
FAULT_BY_STATUS = {
    1: "cannot be written",
    2: "is mounted noexec",
    3: "is in memory, so a power cut would lose the agent",
}
TARGET_BY_USERLAND = {"aarch64 64": "arm64", "x86_64 64": "x86_64"}
TARGET_BY_USERLAND |= dict.fromkeys(("aarch64 32", "armv8l 32", "armv7l 32"), "armv7")

LINE_CHARACTERS, CHECK_DIGITS = 76, 8
# Bytes of the file. With their escapes, the most fit in a tty's 4 KiB input buffer, and the least in a line.
MOST_BURST, LEAST_BURST = 768, 18
COUNT = r"%(\d+):\1%"
COUNT_SECONDS = 1
BURST_ATTEMPTS, QUESTIONS = 15, 8
START_SECONDS = 30


def start_agent(shell: Shell, key_file: Path, home: str | None) -> None:
    """Leaves the agent answering on the console. Raises `Garbled` if it is worth trying again."""
    script = re.sub(rb"(?m)^ *(#.*)?\n|^ +", b"", Path(__file__).with_name("receiver.sh").read_bytes())
    shell.assign("r", script.strip())
    shell.run('eval "$r"')
    agent = built_agent(_target(shell))
    home = _choose_home(shell, home)

    installer = AGENT_FILE
    if not _holds(shell, installer, agent):
        _deliver(shell, AGENT_FILE, agent, "755")
        installer += ".new"
    # A unit's key follows from its salt, so the workstation that gave it its key leaves that as it was.
    salt = shell.output(f'printf %.{2 * SALT_BYTES}s $(cat "$H/{KEY_FILE}")')
    key = new_unit_key(key_file, bytes.fromhex(salt) if re.fullmatch(f"[0-9a-f]{{{2 * SALT_BYTES}}}", salt) else None)
    _deliver(shell, KEY_FILE, format_key(key), "600")
    if shell.run(f'"$H/{installer}" --home "$H" --install', START_SECONDS):
        said = re.findall(r"(?m)^rasr-agent: .*: (.*)", shell.console.text)
        _discard(shell)
        raise _fault(shell, f"{home} on the unit: {said[0] if said else 'the agent does not run there'}")
    _await_agent(shell)


def _target(shell: Shell) -> str:
    if (userland := shell.output("machine")) not in TARGET_BY_USERLAND:
        machine, _, bits = userland.rpartition(" ")
        raise _fault(shell, f"the unit is {machine} with a {bits}-bit userland; rasr runs on arm64, armv7 and x86_64")
    return TARGET_BY_USERLAND[userland]


def _choose_home(shell: Shell, named: str | None) -> str:
    """Leaves it in the variable H."""
    faults = []
    for home in [named] if named else HOMES:
        shell.assign("H", os.fsencode(home.removeprefix("~") if home.startswith(("/", "~/")) else f"./{home}"))
        if home.startswith("~/"):
            shell.run("H=$HOME$H")
        if not (status := shell.run("try")):
            return home
        if status not in FAULT_BY_STATUS:
            raise Garbled
        faults.append(f"{home} {FAULT_BY_STATUS[status]}")
    raise _fault(shell, f"on the unit, {', and '.join(faults)}; name a folder that lasts with --home")


def _holds(shell: Shell, name: str, content: bytes) -> bool:
    return shell.output(f'$S <"$H/{name}"').startswith(shell.checksum(content))


def _deliver(shell: Shell, name: str, content: bytes, mode: str) -> None:
    """As NAME.new in the home. Bursts shrink while they fail, and when even a line fails the bytes are spaced out."""
    console, ended = shell.console, shell.start(f"receive {name} {mode}")
    sent, size, bursts, setbacks = 0, MOST_BURST, 0, 0
    with progress_bar(name, len(content)) as bar:
        if not console.expect(COUNT, COMMAND_SECONDS):
            raise Garbled
        while sent < len(content):
            piece = content[sent : sent + size]
            if _count_after(shell, "".join(escapes(piece)), bursts) > bursts:
                sent, bursts, setbacks = sent + len(piece), bursts + 1, 0
                size = min(MOST_BURST, size + 1 + size // 32)
                bar.update(len(piece))
            elif (setbacks := setbacks + 1) == BURST_ATTEMPTS:
                raise Garbled
            else:
                console.is_slow |= size == LEAST_BURST
                size = max(LEAST_BURST, size // 2)
    console.send(b"\n")
    if not (console.expect(ended, COMMAND_SECONDS) and _holds(shell, f"{name}.new", content)):
        raise Garbled


def _count_after(shell: Shell, text: str, bursts: int) -> int:
    """Send one burst, and give how many the unit has then taken."""
    console = shell.console
    lines = "".join(f"#{text[start : start + LINE_CHARACTERS]}\n" for start in range(0, len(text), LINE_CHARACTERS))
    console.send(f"{lines}#={shell.checksum(f'{bursts}{text}'.encode())[:CHECK_DIGITS]}\n".encode())
    for _ in range(QUESTIONS):
        found = console.expect(COUNT, COUNT_SECONDS)
        if "@full" in console.text:
            console.send(b"\n")
            _discard(shell)
            raise _fault(shell, "the unit's disk is full; make room on it, or name a folder on another with --home")
        if found:
            return int(found[1])
        console.send(b"#\n#=\n")
    raise Garbled


def _discard(shell: Shell) -> None:
    shell.run(f'rm -f "$H/{KEY_FILE}.new" "$H/{AGENT_FILE}.new"')


def _await_agent(shell: Shell) -> None:
    ended, deadline = shell.start("serve"), time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and not re.search(ended, shell.console.text):
        if shell.console.agent_answers():
            return
    raise Garbled


def _fault(shell: Shell, trouble: str) -> RasrError:
    return RasrError(f"{shell.console.line.name}: {trouble}")
