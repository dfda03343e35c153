"""A serial port whose faults are told in one line."""

import errno
import os
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import serial
from serial.tools.list_ports import comports

from rasr.runtime.errors import RasrError

POLL_SECONDS = 0.05
WRITE_TIMEOUT_SECONDS = 2.0  # on top of the time that the driver's buffer takes to drain
DRIVER_BUFFER_BYTES = 4096
BITS_PER_BYTE = 10  # with its start and stop bits

LOCKS = Path("/var/lock")
BUSY = "is busy; close the other program that has it open"
ADVICE_BY_ERRNO = {
    errno.ENOENT: "no such port; check the cable and the name",
    errno.EACCES: "no permission to open it; join the group that owns it, often dialout",
    errno.EBUSY: BUSY,
    errno.EAGAIN: BUSY,
}


class Line(Protocol):
    """Carries bytes both ways, and may lose or damage them."""

    name: str
    baud: int

    def read(self) -> bytes:
        """What has arrived, after at most a short wait."""

    def write(self, content: bytes) -> None: ...

    def set_baud(self, baud: int) -> None: ...


class SerialPort:
    """A `Line` over a device name or any of pyserial's URLs."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.baud = baud
        if _is_locked(name):
            raise RasrError(f"{name}: {BUSY}")
        drain_seconds = DRIVER_BUFFER_BYTES * BITS_PER_BYTE / baud
        # pyserial's RFC 2217 client refuses a write timeout; its socket has one of its own.
        write_timeout = None if name.lower().startswith("rfc2217:") else WRITE_TIMEOUT_SECONDS + drain_seconds
        try:
            self._port = serial.serial_for_url(
                name, baudrate=baud, timeout=POLL_SECONDS, write_timeout=write_timeout, exclusive=True
            )
        except (OSError, ValueError, OverflowError, KeyError, TypeError) as error:
            # The last two are how pyserial's handlers fail on a malformed URL.
            number = getattr(error, "errno", None) or 0
            reason = os.strerror(number) if number else error
            advice = ADVICE_BY_ERRNO.get(number, f"cannot be opened as a serial port ({reason})")
            raise RasrError(f"{name}: {advice}") from error

    def read(self) -> bytes:
        try:
            received = self._port.read(1)
            while len(received) < DRIVER_BUFFER_BYTES and (waiting := self._port.in_waiting):
                received += self._port.read(waiting)
        except OSError as error:
            raise self._lost(error) from error
        return received

    def write(self, content: bytes) -> None:
        try:
            self._port.write(content)
        except OSError as error:
            raise self._lost(error) from error

    def set_baud(self, baud: int) -> None:
        try:
            self._port.baudrate = baud
        except (OSError, ValueError, OverflowError, NotImplementedError) as error:
            self._port.baudrate = self.baud
            raise RasrError(f"{self.name}: does not take {baud} baud") from error
        self.baud = baud

    def close(self) -> None:
        self._port.close()

    def _lost(self, error: OSError) -> RasrError:
        return RasrError(f"{self.name}: the connection was lost ({error})")


def _is_locked(name: str) -> bool:
    """By a living process, in the way of minicom and the Filesystem Hierarchy Standard."""
    device = Path(os.path.realpath(name))
    for lock in {device.name, "_".join(device.parts[2:])}:
        with suppress(OSError, ValueError, IndexError):
            if Path(f"/proc/{int((LOCKS / f'LCK..{lock}').read_text().split()[0])}").exists():
                return True
    return False


def likely_ports() -> list[str]:
    """This machine's serial ports with their descriptions, USB adapters first."""
    ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [port.device if port.description == "n/a" else f"{port.device} ({port.description})" for port in ports]
