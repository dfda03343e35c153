"""Runs on the unit, inside the receiver: writes the agent and its key, and gives the agent the console.

The receiver leaves `delivery` among its globals: the settings in JSON, a zero byte, and the agent.
"""

import ctypes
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
MOUNTS = Path("/proc/mounts")
TMPFS, RAMFS, OVERLAY, STATFS_BYTES = 0x01021994, 0x858458F6, 0x794C7630, 256
DRAIN_SECONDS = 1


class VolatileError(OSError):
    pass


def file_system(path: Path) -> int:
    """The magic number of the one that holds `path`, or would."""
    status = ctypes.create_string_buffer(STATFS_BYTES)
    ctypes.CDLL(None).statfs(bytes(nearest(path)), status)
    return int.from_bytes(status.raw[:4], "little")


def nearest(path: Path) -> Path:
    return next(filter(Path.exists, (path, *path.parents)))


def lasts(path: Path) -> bool:
    """Through a power cut. An overlay lasts as its upper folder does."""
    if file_system(path) == OVERLAY and MOUNTS.exists():
        uppers = dict(re.findall(r"(?m)^\S+ (\S+) overlay .*upperdir=([^, ]+)", MOUNTS.read_text(errors="replace")))
        above = [point for point in uppers if path.resolve().is_relative_to(point)]
        if above and (upper := Path(uppers[max(above, key=len)])).exists():
            path = upper
    return file_system(path) not in (TMPFS, RAMFS)


def chosen_home(named: str | None) -> Path:
    homes = [Path(each).expanduser().absolute() for each in ([named] if named else HOMES)]
    writable = [home for home in homes if os.access(nearest(home), os.W_OK)]
    if lasting := [home for home in writable if lasts(home)]:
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
