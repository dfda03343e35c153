"""The workstation's key, from which each unit's own is derived."""

import os
import secrets
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from rasr.firmware_bridge.wire.authentication import (
    SALT_BYTES,
    SECRET_BYTES,
    UNIT_KEY_BYTES,
    describe_key,
    format_key,
    parse_key,
    unit_key,
)
from rasr.firmware_bridge.wire.messages import Fields
from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable

MAX_FILE_BYTES = 1024


def usual_key_file() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "rasr" / "bridge.key"


def new_unit_key(key_file: Path) -> bytes:
    """A fresh key for a unit. If `key_file` does not exist, it is made."""
    if not key_file.exists():
        _create(key_file)
    return unit_key(_read(key_file, SECRET_BYTES), secrets.token_bytes(SALT_BYTES))


def key_for(port: str, greeting: Fields, key_file: Path | None) -> bytes:
    """The key of the unit that sent `greeting`."""
    # An emulated unit names its own file, which only its user can read. On Windows a name could reach the network.
    if key_file is None and sys.platform != "win32" and os.path.isfile(named := str(greeting.get("key_file"))):  # noqa: PTH113
        with suppress(OSError, RasrError):
            if describe_key(key := _read(Path(named), UNIT_KEY_BYTES))["key"] == greeting["key"]:
                return key
    key_file = key_file or usual_key_file()
    if not key_file.exists():
        raise RasrError(f"{port}: the unit has a key, but there is no {key_file}; give the one from bootstrap as --key")
    key = unit_key(_read(key_file, SECRET_BYTES), bytes.fromhex(greeting["salt"]))
    if describe_key(key)["key"] != greeting["key"]:
        raise RasrError(f"{port}: the unit's key is not from {key_file}; give the one from bootstrap as --key")
    return key


def _read(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        if size == SECRET_BYTES and sys.platform != "win32" and os.fstat(file.fileno()).st_mode & 0o077:
            raise RasrError(f"{path}: others can read or change this key; run chmod 600 on it")
        key = parse_key(file.read(MAX_FILE_BYTES), size)
    if key is None:
        raise RasrError(f"{path}: is not a key, which is {2 * size} hexadecimal digits")
    return key


def _create(path: Path) -> None:
    check_writable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Private from the start, and linked into place so that two first runs cannot overwrite each other's key.
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        draft.write(format_key(secrets.token_bytes(SECRET_BYTES)))
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
