"""The kinds of message, and the fields that they carry."""

import errno
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum, auto
from typing import Any

from rasr.runtime.errors import RasrError

PROTOCOL_VERSION = 2
DEFAULT_BAUD = 115_200
FALL_BACK_SECONDS = 2.0  # without a request, after which the agent returns to the line's own baud rate
LINGER_SECONDS = 1.0  # of quiet before the agent leaves, in case its last reply was lost
NUMBER = struct.Struct("<I")
REPLY_BIT = 0x80

Fields = dict[str, Any]


class Request(IntEnum):
    HELLO = 0x01
    INFO = auto()
    OPEN = auto()
    WRITE = auto()
    UNPACK = auto()
    RUN = auto()
    SWITCH = auto()
    HELD = auto()
    READ = auto()
    PING = auto()
    BAUD = auto()
    KEY = auto()
    SLOT = auto()
    STORE = auto()
    EXIT = auto()
    OUTPUT = auto()
    TIDY = auto()


class Reply(IntEnum):
    """Numbered apart from requests, so that neither end answers its own echo."""

    DONE = REPLY_BIT
    FAILED = auto()
    WORKING = auto()


class Cause(IntEnum):
    """Of a failure. A positive one is an errno."""

    UNSUPPORTED = -1
    MALFORMED = -2
    NO_SESSION = -3
    UNAUTHENTICATED = -4
    DAMAGED = -5


MESSAGE_BY_CAUSE = {
    Cause.UNSUPPORTED: "the agent does not know this request; run rasr-bridge upgrade",
    Cause.MALFORMED: "the agent could not make sense of a request",
    Cause.NO_SESSION: "the agent restarted or took another host; try again",
    Cause.UNAUTHENTICATED: "the unit takes only commands that are signed with its key",
    Cause.DAMAGED: "the unit's copy does not match its hash",
    errno.ENOSPC: "the unit's disk is full; make room on it and try again",
    errno.EFBIG: "larger than the unit takes",
}


class Refusal(RasrError):
    """A request that the unit cannot carry out."""

    def __init__(self, cause: int, message: str = "") -> None:
        super().__init__(message or MESSAGE_BY_CAUSE.get(cause) or f"on the unit: {os.strerror(cause)}")
        self.cause = cause


@contextmanager
def naming(subject: object, kind: type[RasrError] = Refusal) -> Iterator[None]:
    """Start any fault of this `kind` with the file or port that it is about."""
    try:
        yield
    except kind as error:
        raise RasrError(f"{subject}: {error}") from None


def pack_fields(*fields: int | str | bytes) -> bytes:
    """A number takes 4 bytes, a text ends in a 0, and bytes stand as they are."""
    return b"".join(
        NUMBER.pack(each) if isinstance(each, int) else os.fsencode(each) + b"\0" if isinstance(each, str) else each
        for each in fields
    )
