"""Writing files so that a fault or a power cut leaves the old content or the new."""

import os
from pathlib import Path

from rasr.runtime.errors import RasrError


def check_writable(path: Path) -> None:
    """Refuse now, before any long work, a file that `write_atomically` could not write."""
    if path.is_dir():
        raise RasrError(f"{path}: is a folder, but a file is to be written there")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise RasrError(f"{folder}: is a file, but a folder is needed there")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise RasrError(f"{path}: no permission to write in {folder}")


def write_atomically(path: Path, content: bytes, *, sync: bool = True) -> None:
    """Put `content` at `path` in one step, making its folder if need be. Without `sync`, a power cut may spoil it."""
    check_writable(path)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise RasrError(f"{path}: cannot be written: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def cache_folder() -> Path:
    """Where built runtimes and the emulator's ARM64 root are kept. It may not exist yet."""
    if chosen := os.environ.get("RASR_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rasr"
