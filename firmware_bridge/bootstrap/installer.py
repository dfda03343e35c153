"""Runs on the unit, inside the receiver: writes the agent and its key, and gives the agent the console.

The receiver leaves `delivery` among its globals: the settings in JSON, a zero byte, and the agent.
"""

import errno
import fcntl
import json
import os
import re
import subprocess
import sys
import time
import zlib
from pathlib import Path

HOMES = ("/var/lib/rasr", "~/.local/share/rasr", "/data/rasr")
IN_MEMORY = ("tmpfs", "ramfs", "rootfs", "devtmpfs")
DRAIN_SECONDS = 1


class VolatileError(OSError):
    pass


def lasts(path: Path, mounts: list[list[str]]) -> bool:
    """Through a power cut. `mounts` are the rows of /proc/mounts. An overlay lasts as its upper folder does."""
    above = [row for row in reversed(mounts) if path.is_relative_to(row[1].replace("\\040", " "))]
    if not above:
        return True
    mount = max(above, key=lambda row: len(row[1]))
    if upper := re.search("upperdir=([^,]+)", mount[3]):
        return lasts(Path(upper[1]), [row for row in mounts if row != mount])
    return mount[2] not in IN_MEMORY


def chosen_home(named: str | None) -> Path:
    table = Path("/proc/mounts")
    mounts = [line.split() for line in table.read_text(errors="replace").splitlines()] if table.exists() else []
    homes = [Path(each).expanduser().absolute() for each in ([named] if named else HOMES)]
    writable = [home for home in homes if os.access(next(filter(Path.exists, (home, *home.parents))), os.W_OK)]
    if lasting := [home for home in writable if lasts(home.resolve(), mounts)]:
        return lasting[0]
    if writable:
        raise VolatileError(errno.EINVAL, "is in memory, so a power cut would lose the agent", writable[0])
    return homes[0]


def install(settings: dict[str, str], agent: bytes) -> list[str]:
    """Give the command that starts the agent."""
    home = chosen_home(settings["home"])
    home.mkdir(parents=True, exist_ok=True)
    folder = os.open(home, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The key goes first, so that no power cut leaves an agent without one.
        for name, content in (("key", settings["key"].encode()), (settings["agent_file"], agent)):
            write(home / name, content)
            os.fsync(folder)
    finally:
        os.close(folder)
    os.sync()  # the new folders above it too
    return [sys.executable, "-I", "-S", str(home / settings["agent_file"]), "--home", str(home)]


def write(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.touch(0o600)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def report(trouble: str) -> None:
    """Tell the host, three times over, what is wrong, or with no text that nothing is."""
    message = trouble.encode(errors="replace")[:200].hex().encode()
    os.write(1, b"@@%s:%08x@\r\n" % (message, zlib.crc32(message)) * 3)


def explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the unit's disk is full; make room on it, or name a folder on another with --home"
    if isinstance(error, BlockingIOError):
        return "an agent on another line is using the unit's folder; talk to that one, or stop it"
    wanted = "lasting" if isinstance(error, VolatileError) else "writable"
    return f"{error.filename} on the unit: {error.strerror}; name a {wanted} folder with --home"


def main(delivery: bytes) -> None:
    settings, _, agent = delivery.partition(b"\0")
    try:
        command = install(json.loads(settings), agent)
    except OSError as error:
        report(explain(error))
        return
    report("")
    ended = subprocess.run(command, stderr=subprocess.PIPE, errors="replace")
    if ended.returncode:
        reason = ended.stderr.strip().rpartition("\n")[2] or f"status {ended.returncode}"
        report(f"the agent ended at once ({reason}); the unit needs Python's whole standard library")
        # Chunks that were on their way to a killed agent must not reach the shell. The receiver then drops them.
        time.sleep(DRAIN_SECONDS)


if __name__ == "__main__":
    main(globals()["delivery"])
