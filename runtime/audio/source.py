"""The bytes of a file or a pipe, with a look ahead, since a pipe cannot be read twice."""

import os
import stat
import sys
from io import DEFAULT_BUFFER_SIZE, BufferedIOBase
from typing import cast

from rasr.runtime.audio.samples import DecodeError

STANDARD_INPUT = "-"
LEAST_STEP_BYTES = 64  # a plain WAV header in one read
STEP_BYTES = 1 << 20


class Source:
    """`size` is None for a pipe."""

    def __init__(self, file: BufferedIOBase, size: int | None, *, is_borrowed: bool = False) -> None:
        self.file, self.size = file, size
        self._is_borrowed = is_borrowed
        self._ahead = bytearray()

    def peek(self, offset: int, count: int) -> bytes:
        """Bytes that are yet to be taken. There are fewer only at the end."""
        while (missing := offset + count - len(self._ahead)) > 0:
            if not (more := self.file.read1(min(max(missing, LEAST_STEP_BYTES), STEP_BYTES))):
                break
            self._ahead += more
        return bytes(self._ahead[offset : offset + count])

    def skip(self, count: int) -> None:
        """Drop bytes that `peek` has passed."""
        del self._ahead[:count]

    def take(self, most: int) -> bytes:
        """What has arrived. It waits only if nothing has, and is empty at the end."""
        taken = bytes(self._ahead[:most])
        self.skip(most)
        if taken and self.size is None:
            return taken
        return taken + self.file.read1(most - len(taken))

    def put_back(self, data: bytes) -> None:
        """Undo the taking of these bytes."""
        self._ahead[:0] = data

    def copy_to_file(self, opening: bytes) -> None:
        """Go on with a temporary file that holds `opening`, and then all that is left."""
        from tempfile import TemporaryFile  # seldom needed, and slow to import

        copy = TemporaryFile()  # noqa: SIM115
        copy.write(opening)
        while data := self.take(STEP_BYTES):
            copy.write(data)
        copy.flush()
        self.close()
        self.file, self.size, self._is_borrowed = copy, copy.tell(), False

    def close(self) -> None:
        if not self._is_borrowed:
            self.file.close()


def open_source(path: str | os.PathLike[str]) -> Source:
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise DecodeError("has nothing piped into it")
        return Source(cast(BufferedIOBase, sys.stdin.buffer), None, is_borrowed=True)
    try:
        status = os.stat(path)
    except (FileNotFoundError, ValueError) as error:
        raise DecodeError("no such file") from error
    if stat.S_ISDIR(status.st_mode):
        raise DecodeError("is a folder, not an audio file")
    if stat.S_ISCHR(status.st_mode):
        raise DecodeError("is a device, not an audio file")
    file = open(path, "rb", DEFAULT_BUFFER_SIZE)  # noqa: SIM115
    return Source(cast(BufferedIOBase, file), status.st_size if stat.S_ISREG(status.st_mode) else None)
