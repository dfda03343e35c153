"""The agent's requests as methods. Paths are the unit's, and start at the agent's home."""

import errno
import os
import signal
import struct
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

from rasr.firmware_bridge.host.baud import FastLine
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.transfer import upload
from rasr.firmware_bridge.wire.messages import Cause, Refusal, Request, pack_fields
from rasr.firmware_bridge.wire.packages import WORK, pack_package
from rasr.runtime.errors import RasrError

PIECE_BYTES = 1536  # of a file or an output, in one reply
HELD_BYTES, HELD_PER_REQUEST = 8, 120  # about a chunk's worth, so as likely to get through
DIGEST_BYTES = 32
SIZES, ENDING = struct.Struct("<QI"), struct.Struct("<iI")
TIMED_OUT = -14  # by Linux's SIGALRM


class Facts(NamedTuple):
    free_bytes: int
    baud: int  # the line's own, or 0 if that is not a usual one
    machine: str
    kernel: str
    home: str
    program: str  # the agent's file
    current: str  # the slot, or empty
    device: str  # the line's, or empty
    emulator: str


class Slot(NamedTuple):
    bundle: str  # these two are SHA-256s
    model: str
    manifest: bytes  # less its files


class Ending(NamedTuple):
    status: int  # or the negative of a signal
    output: str  # with the errors

    @property
    def reason(self) -> str:
        if self.status < 0:
            return (
                "it ran for too long" if self.status == TIMED_OUT else f"it crashed: {signal.strsignal(-self.status)}"
            )
        return self.output.strip().rpartition("\n")[2] or f"it ended with status {self.status}"


class Agent:
    def __init__(self, link: Link, baud: int) -> None:
        self.link = link
        self.fast_line = FastLine(link, baud)

    def facts(self) -> Facts:
        reply = self.link.request(Request.INFO)
        free_bytes, baud = SIZES.unpack_from(reply)
        return Facts(free_bytes, baud, *map(os.fsdecode, reply[SIZES.size :].split(b"\0")[: len(Facts._fields) - 2]))

    def slot(self, name: str) -> Slot:
        """Refused unless every file is as its manifest says."""
        reply = self.link.request(Request.SLOT, pack_fields(name))
        digests, manifest = reply[: 2 * DIGEST_BYTES], reply[2 * DIGEST_BYTES :]
        return Slot(digests[:DIGEST_BYTES].hex(), digests[DIGEST_BYTES:].hex(), manifest)

    def held(self, digests: Collection[str]) -> set[str]:
        """Those of which either slot has an intact file."""
        asked, answers = list(digests), b""
        for start in range(0, len(asked), HELD_PER_REQUEST):
            prefixes = (bytes.fromhex(digest)[:HELD_BYTES] for digest in asked[start : start + HELD_PER_REQUEST])
            answers += self.link.request(Request.HELD, b"".join(prefixes))
        return {digest for digest, is_held in zip(asked, answers, strict=True) if is_held}

    def deliver(self, label: str, folder: str, package: bytes) -> int:
        """Have `package` unpacked as all that `folder` holds, and give the bytes that were sent."""
        self.fast_line.step_up()
        sent_bytes = upload(self.link, label, folder, package)
        try:
            self.link.request(Request.UNPACK)
        except Refusal as refusal:
            if refusal.cause != Cause.DAMAGED:
                raise
            # A power cut spoiled the part that was resumed from, and the unit has now dropped it.
            sent_bytes += upload(self.link, label, folder, package)
            self.link.request(Request.UNPACK)
        return sent_bytes

    @contextmanager
    def working_on(self, label: str, files: Mapping[str, bytes], programs: Collection[str] = ()) -> Iterator[None]:
        """These files are in WORK during the block. Afterwards that is removed, as is any bundle still on trial."""
        try:
            self.deliver(label, WORK, pack_package(files, programs))
            yield
        except RasrError:
            with suppress(RasrError):  # the line may be what failed
                self.link.request_once(Request.TIDY, b"")
            raise
        self.link.request(Request.TIDY)

    def run(self, *words: str) -> Ending:
        status, size = ENDING.unpack(self.link.request(Request.RUN, pack_fields(*words)))
        pieces = (pack_fields(start, min(PIECE_BYTES, size - start)) for start in range(0, size, PIECE_BYTES))
        output = b"".join(self.link.request(Request.OUTPUT, piece, PIECE_BYTES) for piece in pieces)
        return Ending(status, output.decode(errors="replace"))

    def read(self, path: str, most: int = 1 << 16, advance: Callable[[int], object] = bool) -> bytes | None:
        """At least `most` bytes, if the file has them. None if it is missing."""
        content = bytearray()
        try:
            while len(content) % PIECE_BYTES == 0 and len(content) < most:
                piece = self.link.request(Request.READ, pack_fields(len(content), PIECE_BYTES, path), PIECE_BYTES)
                if not piece:
                    break
                content += piece
                advance(len(piece))
        except Refusal as refusal:
            if refusal.cause != errno.ENOENT:
                raise
            return None
        return bytes(content)

    def store(self, path: str, content: bytes, mode: int = 0o644) -> None:
        """In one synced step."""
        with self.working_on(path, {"stored": content}):
            self.link.request(Request.STORE, pack_fields(mode, f"{WORK}/stored", path))

    def switch(self, *, from_staging: bool) -> None:
        self.link.request(Request.SWITCH, pack_fields(from_staging))
