import json
import random
import threading

import pytest

from rasr.firmware_bridge.agent.server import Server
from rasr.firmware_bridge.wire.frames import Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import OFFSET, Reply, Request, encode_fields

SESSION = 7
OPENING = {"purpose": "audio", "size": 4, "sha256": "0" * 64}


def frame(kind, sequence, body=b"{}", session=SESSION, flags=0):
    return encode_frame(Frame(kind, flags, session, sequence, body))


@pytest.fixture
def ask(cable):
    """Sends a greeted agent one frame, and gives the fields of its reply."""

    def ask(*header, **more):
        cable.write(frame(*header, **more))
        replies = [reply for reply in FrameReader().feed(cable.read()) if reply.kind != Reply.WORKING]
        return json.loads(replies[0].body) if replies else None

    assert ask(Request.HELLO, 1, b'{"protocols":[1,2]}')["protocol"] == 1
    return ask


def test_a_repeated_request_is_answered_again_but_done_once():
    done, replies = [], []
    server = Server(lambda kind, body: done.append(kind) or {"count": len(done)}, replies.append)
    server.receive(frame(Request.HELLO, 1) + frame(Request.ROLLBACK, 2) * 2 + frame(Request.HELLO, 1))
    assert done == [Request.HELLO, Request.ROLLBACK]
    finals = [reply.body for reply in FrameReader().feed(b"".join(replies)) if reply.kind == Reply.DONE]
    assert finals == [b'{"count":1}', b'{"count":2}', b'{"count":2}']


def test_slow_work_is_covered_by_heartbeats():
    heard, replies = threading.Event(), []
    server = Server(lambda kind, body: {"heard": heard.wait(30)}, lambda r: (replies.append(r), heard.set()))
    server.receive(frame(Request.HELLO, 1))
    kinds = [reply.kind for reply in FrameReader().feed(b"".join(replies))]
    assert (kinds[0], kinds[-1]) == (Reply.WORKING, Reply.DONE)


def test_the_agent_does_not_answer_its_own_echo(ask):
    assert ask(Reply.DONE, 2) is None


def test_what_a_later_release_might_send_is_refused_politely(ask):
    assert ask(0x7F, 2)["cause"] == "unsupported"
    assert ask(Request.INFO, 3, flags=1)["cause"] == "unsupported"
    assert ask(Request.HELLO, 1, b'{"protocols":[2]}', session=8)["cause"] == "unsupported"
    assert ask(Request.INFO, 2, session=8)["cause"] == "no-session"
    assert ask(Request.INFO, 4, b'{"novelty":1}')["current"] is None


def test_chunks_count_only_in_order_and_within_the_upload(ask):
    ask(Request.OPEN, 2, encode_fields(OPENING))
    assert ask(Request.WRITE, 3, OFFSET.pack(2) + b"cd") == {"received": 0}
    assert ask(Request.WRITE, 4, OFFSET.pack(0) + b"ab") == {"received": 2}
    assert ask(Request.WRITE, 5, OFFSET.pack(0) + b"ab") == {"received": 2}
    assert ask(Request.WRITE, 6, OFFSET.pack(2) + b"cde")["cause"] == "malformed"


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"sha256": "../up"}, "malformed"), ({"purpose": "../up"}, "unsupported"), ({"size": 2**40}, "storage")],
)
def test_an_upload_cannot_choose_its_path_or_fill_the_disk(ask, cable, change, cause):
    assert ask(Request.OPEN, 2, encode_fields(OPENING | change))["cause"] == cause
    assert not (cable.home / "incoming").exists()


def test_the_agent_outlasts_noise_and_nonsense(ask, cable):
    generator = random.Random(2)
    for sequence in range(2, 200):
        cable.write(generator.randbytes(500))
        kind = generator.choice([Request.HELLO, Request.OPEN, Request.WRITE, Request.MEASURE])
        body = generator.choice([b"", b"{}", b"[" * 5000, generator.randbytes(20)])
        assert ask(kind, sequence, body)["cause"] == "malformed"
    assert ask(Request.INFO, 200)["slots"]["a"] == {"state": "empty"}
