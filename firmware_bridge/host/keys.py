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
    fingerprint,
    format_key,
    parse_secret,
    unit_key,
)
from rasr.firmware_bridge.wire.messages import Fields
from rasr.runtime.errors import RasrError
from rasr.runtime.files import cache_folder, check_writable

MAX_FILE_BYTES = 1024


def usual_key_file() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "rasr" / "bridge.key"


def emulators_key_file() -> Path:
    """The key of the units that start with an agent. Only this user can read it, so nobody else's can pose as one."""
    return cache_folder() / "emulator.key"


def new_unit_key(key_file: Path, salt: bytes | None = None) -> bytes:
    """A key for a unit, and with the `salt` of an earlier one that same key. If `key_file` is missing, it is made."""
    if not key_file.exists():
        _create(key_file)
    return unit_key(_read(key_file), salt or secrets.token_bytes(SALT_BYTES))


def key_for(port: str, greeting: Fields, key_file: Path | None) -> bytes:
    """The key of the unit that sent `greeting`."""
    named = key_file or usual_key_file()
    for path in [key_file] if key_file else [emulators_key_file(), named]:
        if path.exists() and fingerprint(key := new_unit_key(path, bytes.fromhex(greeting["salt"]))) == greeting["key"]:
            return key
    trouble = (
        f"the unit's key is not from {named}" if named.exists() else f"the unit has a key, but there is no {named}"
    )
    raise RasrError(f"{port}: {trouble}; give the one from bootstrap as --key")


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        if sys.platform != "win32" and os.fstat(file.fileno()).st_mode & 0o077:
            raise RasrError(f"{path}: others can read or change this key; run chmod 600 on it")
        secret = parse_secret(file.read(MAX_FILE_BYTES))
    if secret is None:
        raise RasrError(f"{path}: is not a key, which is {2 * SECRET_BYTES} hexadecimal digits")
    return secret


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
