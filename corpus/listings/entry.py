"""One recording as a listing gives it, and finding the file that it names."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rasr.runtime.errors import RasrError
from rasr.runtime.files.paths import PathMatcher

WINDOWS_DRIVE = re.compile(r"[A-Za-z]:/")


class Entry(NamedTuple):
    """`place` opens a message about it. With a `fault`, the listing itself is wrong there."""

    place: str
    row: int
    text: str
    speaker: str = ""
    audio: Path = Path()
    fault: str | None = None
    speed_kmh: float | None = None
    slots: tuple[tuple[str, str], ...] = ()  # each column that is named as a tag, and its cell


class Finder:
    """Finds the files of one listing, whose names start from any of `folders`."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders
        self._matcher = PathMatcher()

    def find(self, name: str) -> Path:
        """The one file of that name under any of the folders, or else where it should be under the first."""
        if not name:
            raise RasrError("names no audio file")
        name = name.replace("\\", "/")
        found = self._matcher.matches([folder / name for folder in self._folders])
        if len(found) > 1:
            raise RasrError(f"{name} could be {found[0]} or {found[1]}; give its exact, full path")
        if not found and WINDOWS_DRIVE.match(name):
            raise RasrError(f"{name} is on a Windows drive; give its path from {self._folders[0]}")
        return found[0] if found else self._folders[0] / name
