"""Requests that get through a line which loses frames."""

import json
import secrets
import time
from collections import deque
from collections.abc import Callable, Container
from pathlib import Path

from rasr.firmware_bridge.host.keys import key_for
from rasr.firmware_bridge.host.port import BITS_PER_BYTE, Line
from rasr.firmware_bridge.host.stranger import CLEAR_LINE, KNOCK, SAMPLE_BYTES, harmless_frame, no_agent
from rasr.firmware_bridge.wire.authentication import NONCE_BYTES, Signer
from rasr.firmware_bridge.wire.frames import Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import PROTOCOL_VERSION, REPLY_BIT, Cause, Fields, Refusal, Reply, Request
from rasr.runtime.errors import RasrError

REPLY_TIMEOUT_SECONDS = 0.6  # of silence, on top of the time that the bytes take on the line
USUAL_REPLY_BYTES = 600
HELLO_ATTEMPTS = 6
REQUEST_ATTEMPTS = 10
WORK_TIMEOUT_SECONDS = 300
UNSIGNED_CAUSES = (Cause.NO_SESSION, Cause.UNAUTHENTICATED, Cause.UNSUPPORTED)  # the refusals of a frame itself
NOT_THE_AGENT = "something answers, but not the agent; let the unit finish booting, or run rasr-bridge bootstrap"


class Link:
    """One session with an agent. Faults of the line raise `RasrError`; the unit's own raise `Refusal`.

    `on_setback` is told how many times in a row the line has failed, and gives True if it has mended anything.
    """

    def __init__(self, line: Line, hello_attempts: int = HELLO_ATTEMPTS, key_file: Path | None = None) -> None:
        self.line = line
        self.on_setback: Callable[[int], bool] = lambda _: False
        self._reader = FrameReader()
        self._arrived: deque[Frame] = deque()
        self.greeting: Fields = {}
        self._first_bytes = b""
        self._signer: Signer | None = None

        # Every protocol has the same HELLO and EXIT, so any agent can be sent away.
        fields = {"protocols": list(range(1, PROTOCOL_VERSION + 1)), "nonce": secrets.token_hex(NONCE_BYTES)}
        hello = harmless_frame(Request.HELLO, json.dumps(fields).encode())
        self._session, self._sequence = hello.session, hello.sequence
        reply = next(filter(None, (self._ask(hello) for _ in range(hello_attempts))), None)
        if reply is None:
            line.write(CLEAR_LINE)
            raise no_agent(line, self._first_bytes, NOT_THE_AGENT)
        self.greeting = json.loads(unwrap(reply))
        if self.authenticated:
            self._signer = Signer(key_for(line.name, self.greeting, key_file), hello.body, reply.body)

    @property
    def authenticated(self) -> bool:
        return "key" in self.greeting

    def request(self, kind: Request, body: bytes = b"", reply_bytes: int = USUAL_REPLY_BYTES) -> bytes:
        # A repeat keeps its sequence number, so the agent repeats its reply and not the work.
        request = self._next_frame(kind, body)
        silences = 0
        while silences < REQUEST_ATTEMPTS:
            if (not silences or self.knock()) and (reply := self._ask(request, reply_bytes)):
                return unwrap(reply)
            silences = 1 if self.on_setback(silences + 1) else silences + 1
        raise self.gone_silent()

    def request_once(self, kind: Request, body: bytes) -> bytes | None:
        reply = self._ask(self._next_frame(kind, body))
        return unwrap(reply) if reply else None

    def knock(self) -> bool:
        """Whether an agent is still there. After a silence the unit may have restarted, and a shell be listening."""
        return self._ask(KNOCK, reply_bytes=0) is not None

    def send(self, kind: Request, body: bytes) -> int:
        """Send a request without waiting for its reply, and give its sequence number."""
        self._write(self._next_frame(kind, body))
        return self._sequence

    def await_reply(self, sequences: Container[int], line_bytes: int, session: int | None = None) -> Frame | None:
        """The first final reply to one of `sequences`, or None once the agent has been silent too long."""
        patience = REPLY_TIMEOUT_SECONDS + line_bytes * BITS_PER_BYTE / self.line.baud
        started = last_answer = time.monotonic()
        while last_answer - started < WORK_TIMEOUT_SECONDS:
            if not self._arrived:
                received = self.line.read()
                self._first_bytes = (self._first_bytes + received)[:SAMPLE_BYTES]
                self._arrived.extend(frame for frame in self._reader.feed(received) if frame.kind & REPLY_BIT)
            if self._arrived:
                frame = self._arrived.popleft()
                awaited = frame.session == (session or self._session) and frame.sequence in sequences
                if awaited and frame.kind in (Reply.DONE, Reply.FAILED) and (genuine := self._genuine(frame)):
                    return genuine
                # Work for a host that has gone counts too: this request is next in line.
                last_answer = time.monotonic()
            elif time.monotonic() - last_answer > patience:
                return None
        raise RasrError(f"{self.line.name}: the unit is still busy after {WORK_TIMEOUT_SECONDS} s")

    def gone_silent(self) -> RasrError:
        self.line.write(CLEAR_LINE)
        return RasrError(f"{self.line.name}: the unit stopped answering; check its power and the cable")

    def _ask(self, request: Frame, reply_bytes: int = USUAL_REPLY_BYTES) -> Frame | None:
        return self.await_reply({request.sequence}, self._write(request) + reply_bytes, request.session)

    def _write(self, frame: Frame) -> int:
        encoded = encode_frame(frame)
        for byte in self.greeting.get("doubled", ()):
            encoded = encoded.replace(bytes([byte]), bytes([byte, byte]))
        self.line.write(encoded)
        return len(encoded)

    def _next_frame(self, kind: Request, body: bytes) -> Frame:
        self._sequence += 1
        frame = Frame(kind, 0, self._session, self._sequence, body)
        return self._signer.sign(frame) if self._signer else frame

    def _genuine(self, reply: Frame) -> Frame | None:
        if self._signer is None:
            return reply
        if not reply.flags and reply.kind == Reply.FAILED:
            return reply if _cause(reply) in UNSIGNED_CAUSES else None
        return self._signer.verified(reply)


def unwrap(reply: Frame) -> bytes:
    if reply.kind == Reply.FAILED:
        raise Refusal(_cause(reply))
    return reply.body


def _cause(failure: Frame) -> int:
    return int.from_bytes(failure.body[:4], "little", signed=True)
