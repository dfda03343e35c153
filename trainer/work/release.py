"""Tells this rasr's training from any other's, even under the same version number."""

import hashlib
from functools import cache
from pathlib import Path

from rasr import profiles, runtime, trainer

SOURCE_SUFFIXES = (".py", ".pyx", ".pxd", ".c", ".h")


@cache
def release_digest() -> str:
    digest = hashlib.sha256()
    for package in (profiles, runtime, trainer):
        for path in sorted(Path(package.__path__[0]).rglob("*")):
            if path.suffix in SOURCE_SUFFIXES:
                digest.update(path.read_bytes())
    return digest.hexdigest()
