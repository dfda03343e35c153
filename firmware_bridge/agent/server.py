"""Answers frames so that any request is safe to send twice."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rasr.firmware_bridge.wire.frames import MAX_BODY_BYTES, Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import (
    HEARTBEAT_SECONDS,
    MAX_MESSAGE_CHARACTERS,
    REPLY_BIT,
    Cause,
    Fields,
    Refusal,
    Reply,
    Request,
    encode_fields,
)


class Server:
    """Turns the bytes given to `receive` into calls of `carry_out(kind, body)`, and replies into `send`."""

    def __init__(self, carry_out: Callable[[int, bytes], Fields], send: Callable[[bytes], None]) -> None:
        self._carry_out = carry_out
        self._send = send
        self._reader = FrameReader()
        self._last_reply: Frame | None = None

    def receive(self, received: bytes) -> None:
        for frame in self._reader.feed(received):
            if not frame.kind & REPLY_BIT and (reply := self._answer(frame)):
                self._send(encode_frame(reply))

    def _answer(self, request: Frame) -> Frame | None:
        last = self._last_reply
        if request.flags:
            return _failure(request, Cause.UNSUPPORTED, "the agent does not know this frame's flags")
        if last and request.session == last.session:
            if request.sequence <= last.sequence:
                return last if request.sequence == last.sequence else None
        elif request.kind != Request.HELLO:
            return _failure(request, Cause.NO_SESSION, "the agent restarted or took another host; try again")

        # Chunks are too quick and too many for a thread each.
        with nullcontext() if request.kind == Request.WRITE else self._heartbeat(request):
            reply = self._execute(request)
        if request.kind != Request.HELLO or reply.kind == Reply.DONE:
            self._last_reply = reply
        return reply

    def _execute(self, request: Frame) -> Frame:
        try:
            body = encode_fields(self._carry_out(request.kind, request.body))
        except Refusal as refusal:
            return _failure(request, refusal.cause, str(refusal))
        except OSError as error:
            return _failure(request, Cause.STORAGE, f"on the unit: {error}")
        except Exception as error:
            # Nobody may be there to start the agent again, so even a bug becomes a reply.
            return _failure(request, Cause.INTERNAL, f"the agent failed: {error!r}")
        if len(body) > MAX_BODY_BYTES:
            return _failure(request, Cause.INTERNAL, "the agent's reply does not fit in a frame")
        return _reply(request, Reply.DONE, body)

    @contextmanager
    def _heartbeat(self, request: Frame) -> Iterator[None]:
        """Let the host tell slow work from a dead unit."""
        finished = threading.Event()

        def beat() -> None:
            while not finished.wait(HEARTBEAT_SECONDS):
                self._send(encode_frame(_reply(request, Reply.WORKING, b"")))

        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield
        finally:
            finished.set()
            heart.join()


def _reply(request: Frame, kind: Reply, body: bytes) -> Frame:
    return Frame(kind, 0, request.session, request.sequence, body)


def _failure(request: Frame, cause: str, message: str) -> Frame:
    fields = {"cause": cause, "message": message[:MAX_MESSAGE_CHARACTERS]}
    return _reply(request, Reply.FAILED, encode_fields(fields))
