"""Finding the files that a text names as Windows and macOS do, whatever the letter case or the coding of an accent."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


class PathMatcher:
    """Lists each folder only once."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def matches(self, paths: Sequence[Path]) -> list[Path]:
        """Those of the paths that exist, or else all that are spelt like one of them."""
        return _existing(paths) or _existing([match for path in paths for match in self._alike(path)])

    def _alike(self, path: Path) -> list[Path]:
        if not path.name or _existing([path]):
            return [path]
        return [match for parent in self._alike(path.parent) for match in self._listing(parent).get(_key(path), [])]

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            with suppress(OSError):
                for path in sorted(folder.iterdir()):
                    listing.setdefault(_key(path), []).append(path)
        return self._listings[folder]


def _existing(paths: Sequence[Path]) -> list[Path]:
    """Without second names for one file."""
    files: dict[tuple[int, int], Path] = {}
    for path in paths:
        with suppress(OSError, ValueError):
            status = path.stat()
            files.setdefault((status.st_dev, status.st_ino), path)
    return list(files.values())


def _key(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name).casefold()
