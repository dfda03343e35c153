"""Requests and uploads that get through a line which loses frames."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Container

from rasr.firmware_bridge.host.port import BITS_PER_BYTE, Line
from rasr.firmware_bridge.wire.bundle import sha256
from rasr.firmware_bridge.wire.frames import MAX_BODY_BYTES, Frame, FrameReader, encode_frame, wire_bytes
from rasr.firmware_bridge.wire.messages import (
    OFFSET,
    PROTOCOL_VERSION,
    REPLY_BIT,
    Fields,
    Refusal,
    Reply,
    Request,
    decode_fields,
    encode_fields,
)
from rasr.runtime.errors import RasrError

REPLY_TIMEOUT_SECONDS = 0.6  # of silence, on top of the time that the bytes take on the line
USUAL_REPLY_BYTES = 600
HELLO_ATTEMPTS = 6
REQUEST_ATTEMPTS = 10
CHUNK_ATTEMPTS = 30  # for one chunk, while the unit still answers others
WORK_TIMEOUT_SECONDS = 300

Progress = Callable[[int], object]
"""Told how many bytes the unit holds so far."""


class Link:
    """One session with an agent. Faults of the line raise `RasrError`; the unit's own raise `Refusal`."""

    def __init__(self, line: Line, hello_attempts: int = HELLO_ATTEMPTS) -> None:
        self._line = line
        self._reader = FrameReader()
        self._arrived: deque[Frame] = deque()
        self._heard_bytes = False
        self._session = secrets.randbits(32)
        self._sequence = 0
        greeting = self._exchange(Request.HELLO, {"protocols": [PROTOCOL_VERSION]}, hello_attempts)
        if greeting is None:
            trouble = "something answers, but not the agent" if self._heard_bytes else "no answer"
            raise RasrError(f"{line.name}: {trouble}; check that the agent is running, at {line.baud} baud")
        self.greeting = greeting

    def request(self, kind: Request, fields: Fields | None = None) -> Fields:
        if kind.name.lower() not in self.greeting["capabilities"]:
            raise RasrError(f"{self._line.name}: the unit's agent has no {kind.name.lower()}; upgrade it")
        answer = self._exchange(kind, fields or {}, REQUEST_ATTEMPTS)
        if answer is None:
            raise self._gone_silent()
        return answer

    def upload(self, purpose: str, content: bytes, progress: Progress) -> None:
        """Send what the unit lacks of `content`, by go-back-N: a few chunks ahead, and back to any gap."""
        opening = {"purpose": purpose, "size": len(content), "sha256": sha256(content)}
        received = offset = self.request(Request.OPEN, opening)["received"]
        chunk_bytes = min(self.greeting["chunk_bytes"], MAX_BODY_BYTES - OFFSET.size)
        window = self.greeting["window"]
        end_by_sequence: dict[int, int] = {}  # the chunks in flight
        silences = setbacks = 0
        progress(received)

        while received < len(content):
            while len(end_by_sequence) < window and offset < len(content):
                chunk = content[offset : offset + chunk_bytes]
                request = self._next_frame(Request.WRITE, OFFSET.pack(offset) + chunk)
                self._line.write(encode_frame(request))
                offset += len(chunk)
                end_by_sequence[request.sequence] = offset

            # Chunks given up at the last gap may still be ahead of these on the line.
            reply = self._await_reply(end_by_sequence, 2 * window * wire_bytes(chunk_bytes))
            silences = 0 if reply else silences + 1
            if reply and (now_received := _unwrap(reply)["received"]) > received:
                received, setbacks = now_received, 0
                progress(received)
            if reply and received >= end_by_sequence[reply.sequence]:
                end_by_sequence = {sent: end for sent, end in end_by_sequence.items() if end > received}
            else:
                end_by_sequence.clear()
                offset, setbacks = received, setbacks + 1

            if silences == REQUEST_ATTEMPTS:
                raise self._gone_silent()
            if setbacks == CHUNK_ATTEMPTS:
                raise RasrError(f"{self._line.name}: the line is too noisy; try a lower baud rate")

    def _exchange(self, kind: Request, fields: Fields, attempts: int) -> Fields | None:
        # A repeat keeps its sequence number, so the agent repeats its reply and not the work.
        request = self._next_frame(kind, encode_fields(fields))
        encoded = encode_frame(request)
        for _ in range(attempts):
            self._line.write(encoded)
            if reply := self._await_reply({request.sequence}, len(encoded) + USUAL_REPLY_BYTES):
                return _unwrap(reply)
        return None

    def _next_frame(self, kind: Request, body: bytes) -> Frame:
        self._sequence += 1
        return Frame(kind, 0, self._session, self._sequence, body)

    def _await_reply(self, sequences: Container[int], line_bytes: int) -> Frame | None:
        """The first final reply to one of `sequences`, or None once the agent has been silent too long."""
        patience = REPLY_TIMEOUT_SECONDS + line_bytes * BITS_PER_BYTE / self._line.baud
        started = last_heard = time.monotonic()
        while last_heard - started < WORK_TIMEOUT_SECONDS:
            if not self._arrived:
                received = self._line.read()
                self._heard_bytes |= bool(received)
                self._arrived.extend(frame for frame in self._reader.feed(received) if frame.kind & REPLY_BIT)
            if self._arrived:
                frame = self._arrived.popleft()
                final = frame.kind in (Reply.DONE, Reply.FAILED)
                if final and frame.session == self._session and frame.sequence in sequences:
                    return frame
                # Work for a host that has gone counts too: this request is next in line.
                last_heard = time.monotonic()
            elif time.monotonic() - last_heard > patience:
                return None
        raise RasrError(f"{self._line.name}: the unit is still busy after {WORK_TIMEOUT_SECONDS} s")

    def _gone_silent(self) -> RasrError:
        return RasrError(f"{self._line.name}: the unit stopped answering; check its power and the cable")


def _unwrap(reply: Frame) -> Fields:
    fields = decode_fields(reply.body)
    if reply.kind == Reply.FAILED:
        raise Refusal(fields["cause"], fields["message"])
    return fields
