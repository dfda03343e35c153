"""The unit's end of the cable."""

import errno
import os
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rasr.runtime.errors import RasrError

READ_BYTES = 4096


class Terminal:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def read(self) -> bytes:
        """Wait for some bytes. There are none once the line has gone for good."""
        try:
            return os.read(self._descriptor, READ_BYTES)
        except OSError as error:
            if error.errno == errno.EIO:
                return b""
            raise

    def write(self, content: bytes) -> None:
        while content:
            content = content[os.write(self._descriptor, content) :]


@contextmanager
def raw_terminal(device: Path | None, baud: int | None) -> Iterator[Terminal]:
    """`device`, or else standard input, set to pass every byte untouched, 8N1, until the block ends."""
    # Opened without blocking, or a three-wire cable would wait for a carrier for ever.
    descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK) if device else os.dup(0)
    try:
        if not os.isatty(descriptor):
            raise RasrError(f"{device or 'standard input'}: is not a terminal")
        original = termios.tcgetattr(descriptor)
        _make_raw(descriptor, baud)
        os.set_blocking(descriptor, True)
        try:
            yield Terminal(descriptor)
        finally:
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSANOW, original)
    finally:
        os.close(descriptor)


def _make_raw(descriptor: int, baud: int | None) -> None:
    _, _, control, _, _, speed, characters = termios.tcgetattr(descriptor)
    if baud is not None:
        speed = getattr(termios, f"B{baud}", 0)
        if not speed:
            raise RasrError(f"{baud} is not a baud rate that this system has")
    control &= ~(termios.CSIZE | termios.PARENB | termios.CSTOPB | termios.CRTSCTS)
    control |= termios.CS8 | termios.CREAD | termios.CLOCAL
    characters[termios.VMIN], characters[termios.VTIME] = 1, 0
    termios.tcsetattr(descriptor, termios.TCSANOW, [0, 0, control, 0, speed, speed, characters])
