import hashlib
import hmac
import json
import subprocess
import time

import pytest

from rasr.firmware_bridge.host.inputs import read_bundle
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.unit import Unit
from rasr.firmware_bridge.wire.frames import Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import Cause, Reply, Request
from rasr.runtime.errors import RasrError
from tests.firmware_bridge.fakes import Cable, write_bundle
from tools.benchmark.bridge.agents import compile_agent

HELLO = Frame(Request.HELLO, 0, 7, 1, b'{"protocols":[2]}')


@pytest.fixture
def flashed(cable, tmp_path):
    for model in ("one", "two"):
        Unit(cable).flash(read_bundle(write_bundle(tmp_path, model)))
    return cable


def reply_to(cable, frame):
    cable.write(encode_frame(frame))
    return next((reply for reply in FrameReader().feed(cable.read()) if reply.kind != Reply.WORKING), None)


def cause(reply):
    return int.from_bytes(reply.body[:4], "little", signed=True)


def recorded_rollback(cable):
    """The first frame of a session that rolls back, and the one that switches."""
    sent = []
    cable.to_unit = lambda content: sent.append(content) or content
    assert Unit(cable).rollback()["current"] == "a"
    cable.to_unit = bytes
    frames = FrameReader().feed(b"".join(sent))
    return frames[0], next(frame for frame in frames if frame.kind == Request.SWITCH)


def test_a_client_written_from_the_protocol_page_is_obeyed(cable, key_file):
    greeting = reply_to(cable, HELLO).body
    salt = bytes.fromhex(json.loads(greeting)["salt"])
    key = salt + hmac.digest(bytes.fromhex(key_file.read_text()), b"rasr unit" + salt, "sha256")
    opening = b"rasr session" + hashlib.sha256(HELLO.body).digest() + hashlib.sha256(greeting).digest()
    tag = hmac.digest(hmac.digest(key, opening, "sha256"), bytes.fromhex("0a01 07000000 02000000") + b"{}", "sha256")
    reply = reply_to(cable, Frame(Request.PING, 1, 7, 2, b"{}" + tag[:16]))
    assert (reply.kind, reply.body[:-16]) == (Reply.DONE, b"{}")


@pytest.mark.parametrize(("flags", "body"), [(0, b"{}"), (1, b"{}"), (1, b"{}" + bytes(16))])
def test_no_request_but_hello_is_taken_without_its_tag(cable, flags, body):
    reply_to(cable, HELLO)
    for kind in set(Request) - {Request.HELLO}:
        assert cause(reply_to(cable, Frame(kind, flags, 7, 2, body))) == Cause.UNAUTHENTICATED


def test_a_recorded_command_does_nothing_when_it_is_played_again(flashed):
    hello, rollback = recorded_rollback(flashed)
    reply_to(flashed, rollback)
    for interruption in (lambda: Unit(flashed), flashed.restart_agent):
        assert (flashed.home / "current").readlink().name == "a"
        interruption()
        assert reply_to(flashed, hello).kind == Reply.DONE
        assert cause(reply_to(flashed, rollback)) == Cause.UNAUTHENTICATED
    assert Unit(flashed).info()["current"] == "a"


def test_a_tag_fits_no_other_kind_place_or_body(flashed):
    _, rollback = recorded_rollback(flashed)
    later = rollback._replace(sequence=rollback.sequence + 100)
    for changed in (later, later._replace(kind=Request.INFO), later._replace(body=b" " + later.body)):
        assert cause(reply_to(flashed, changed)) == Cause.UNAUTHENTICATED


def test_the_host_ignores_a_reply_that_was_changed(cable):
    unit = Unit(cable)
    cable.to_host = lambda content: b"".join(
        encode_frame(frame._replace(body=frame.body.replace(b"home", b"away"))) for frame in FrameReader().feed(content)
    )
    with pytest.raises(RasrError, match="stopped answering"):
        unit.info()


def test_an_idle_session_expires(tmp_path, key_file, impatient):
    forgetful = compile_agent(tmp_path / "agent", "-DSESSION_IDLE_MS=0")
    with Cable(tmp_path / "home", new_unit_key(key_file), forgetful).running() as cable:
        unit = Unit(cable)
        time.sleep(0.01)
        with pytest.raises(RasrError, match="try again"):
            unit.info()


def test_each_fault_of_the_key_file_is_named(cable, tmp_path):
    other = tmp_path / "other.key"
    with pytest.raises(RasrError, match=r"the unit has a key, but there is no .*other\.key"):
        Unit(cable, other)
    new_unit_key(other)
    with pytest.raises(RasrError, match=r"the unit's key is not from .*other\.key"):
        Unit(cable, other)
    other.write_text("hunter2")
    with pytest.raises(RasrError, match=r"other\.key: is not a key"):
        Unit(cable, other)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_outlasts_an_editor(cable, key_file, encoding):
    key_file.write_text(key_file.read_text().upper(), encoding, newline="\r\n")
    assert Unit(cable).info()["authenticated"]


def test_the_key_file_is_private_and_no_unit_holds_it(key_file):
    first, second = new_unit_key(key_file), new_unit_key(key_file)
    assert key_file.stat().st_mode & 0o777 == 0o600
    assert first[16:] != second[16:]
    assert bytes.fromhex(key_file.read_text()) not in first


def test_a_key_that_others_can_read_is_refused(cable, key_file):
    key_file.chmod(0o640)
    with pytest.raises(RasrError, match="others can read or change this key"):
        Unit(cable)


def test_an_agent_takes_nothing_but_its_first_key_and_stays_shut_if_that_is_lost(tmp_path, key_file, impatient):
    with Cable(tmp_path / "home", None).running() as cable:
        link = Unit(cable).link
        for kind in set(Request) - {Request.HELLO, Request.KEY}:
            with pytest.raises(RasrError, match="only commands that are signed"):
                link.request(kind)
        link.request(Request.KEY, new_unit_key(key_file))
        with pytest.raises(RasrError, match="try again"):
            link.request(Request.KEY, bytes(48))
        assert Unit(cable).info()["authenticated"]

    def refusal():
        ended = subprocess.run(cable.command, capture_output=True, text=True, timeout=60)
        assert ended.returncode == 2
        return ended.stderr

    (tmp_path / "home/key").chmod(0o644)
    assert "others can read or change its key" in refusal()
    (tmp_path / "home/key").unlink()
    assert "its key is missing or damaged" in refusal()
