"""What every command does for the user's files: it replaces only its own, one run at a time, and leaks no voice."""

import fcntl
import os
import stat
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from rasr.runtime import stock
from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable
from rasr.runtime.model.container import LENGTH_BYTES, SIGNATURE

OPENING_BYTES = 1 << 24  # of a file, which tell its kind


class Kind(NamedTuple):
    """A kind of output, as a message names it, and whether a file that opens with some bytes is one."""

    name: str
    fits: Callable[[bytes], object]

    def includes(self, path: Path) -> bool:
        """An empty file, as from mktemp, has nothing to lose."""
        if not path.is_file():
            return False
        with path.open("rb") as file:
            opening = file.read(OPENING_BYTES)
        return not opening or bool(self.fits(opening))


BANK = Kind("a rasr bank", lambda opening: opening.startswith(SIGNATURE, LENGTH_BYTES))


def check_outputs(outputs: Mapping[Path, Kind], inputs: Collection[Path] = ()) -> None:
    """Refuse now, before any long work, to write over an input or a file of another kind, or where nothing can be."""
    for path, kind in outputs.items():
        check_writable(path)
        if not path.exists():
            continue
        if source := next((each for each in inputs if each.exists() and each.samefile(path)), None):
            raise RasrError(f"{source}: is an input, and would be written over; choose another output")
        if not kind.includes(path):
            raise RasrError(f"{path}: is not {kind.name}, and would be written over; move it, or choose another output")


@contextmanager
def locked(*outputs: Path) -> Iterator[None]:
    """Refuse any other run that would write one of `outputs` during the block. A killed run holds no lock."""
    with ExitStack() as stack:
        for output in outputs:
            for folder in reversed([each for each in output.absolute().parents if not each.exists()]):
                folder.mkdir(exist_ok=True)
                stack.callback(remove_if_empty, folder)
            stack.enter_context(_lock(output))
        yield


@contextmanager
def as_private_as(sources: Iterable[Path], output: Path, kept: Iterable[Path] = ()) -> Iterator[None]:
    """Whoever can't read all of `sources` gets no access to what the process makes in the block, at `output`.

    Nor to what is `kept` from before, as a cache is.
    """
    denied = _denied(sources, output.absolute())
    for path in filter(Path.exists, kept):
        if (mode := stat.S_IMODE(path.stat().st_mode)) & denied:
            path.chmod(mode & ~denied)
    usual = os.umask(0o077)
    os.umask(usual | denied)
    try:
        yield
    finally:
        os.umask(usual)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _lock(output: Path) -> Iterator[None]:
    path = output.with_name(f".{output.name}.lock")
    busy = RasrError(f"{output}: another run is writing it; wait for that one, or choose another output")
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise busy from error
        if not os.fstat(file.fileno()).st_nlink:  # its holder has just removed it, so a third run could lock a new one
            raise busy
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def _denied(sources: Iterable[Path], output: Path) -> int:
    """The mode bits of the group and of others, if they can't read a source or pass through a folder above one."""
    home = next(each for each in (output, *output.parents) if each.is_dir()).resolve()
    group = home.stat().st_gid if home.stat().st_mode & stat.S_ISGID else os.getegid()
    public = Path(stock.FOLDER).resolve()
    files = {file for each in set(sources) if each.is_file() and (file := each.resolve()).parent != public}
    # A folder that holds the output too guards both alike.
    folders = {above for folder in {file.parent for file in files} for above in (folder, *folder.parents)}
    folders -= {home, *home.parents}
    denied = 0
    for paths, by_group, by_others in ((files, stat.S_IRGRP, stat.S_IROTH), (folders, stat.S_IXGRP, stat.S_IXOTH)):
        for status in map(Path.stat, paths):
            if not status.st_mode & by_others:
                denied |= stat.S_IRWXO
            if not status.st_mode & (by_group if status.st_gid == group else by_others):
                denied |= stat.S_IRWXG
    return denied
