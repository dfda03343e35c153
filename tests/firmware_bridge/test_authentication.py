import hashlib
import hmac
import json
import os
import subprocess
import sys
import tty

import pytest

from rasr.firmware_bridge.agent import server
from rasr.firmware_bridge.host.agent_archive import pack_agent
from rasr.firmware_bridge.host.inputs import read_bundle
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.unit import Unit
from rasr.firmware_bridge.wire.frames import Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import Reply, Request
from rasr.runtime.errors import RasrError
from tests.firmware_bridge.fakes import running, write_bundle
from tools.benchmark.bridge.lines import DirectLine, pseudo_terminal

HELLO = Frame(Request.HELLO, 0, 7, 1, b'{"protocols":[1]}')


@pytest.fixture
def locked(cable, key_file):
    cable.key = new_unit_key(key_file)
    return cable


@pytest.fixture
def flashed(locked, tmp_path):
    for model in ("one", "two"):
        Unit(locked).flash(read_bundle(write_bundle(tmp_path, model)))
    return locked


def reply_to(cable, frame):
    cable.write(encode_frame(frame))
    return next((reply for reply in FrameReader().feed(cable.read()) if reply.kind != Reply.WORKING), None)


def cause(reply):
    return json.loads(reply.body).get("cause")


def recorded_rollback(cable):
    """The frames of a session that rolls back."""
    sent = []
    cable.to_unit = lambda content: sent.append(content) or content
    assert Unit(cable).rollback()["current"] == "a"
    cable.to_unit = bytes
    return FrameReader().feed(b"".join(sent))


def test_a_client_written_from_the_protocol_page_is_obeyed(locked, key_file):
    greeting = reply_to(locked, HELLO).body
    salt = bytes.fromhex(json.loads(greeting)["salt"])
    key = salt + hmac.digest(bytes.fromhex(key_file.read_text()), b"rasr unit" + salt, "sha256")
    opening = b"rasr session" + hashlib.sha256(HELLO.body).digest() + hashlib.sha256(greeting).digest()
    tag = hmac.digest(hmac.digest(key, opening, "sha256"), bytes.fromhex("0201 07000000 02000000") + b"{}", "sha256")
    reply = reply_to(locked, Frame(Request.INFO, 1, 7, 2, b"{}" + tag[:16]))
    assert (reply.kind, json.loads(reply.body[:-16])["current"]) == (Reply.DONE, None)


@pytest.mark.parametrize(("flags", "body"), [(0, b"{}"), (1, b"{}"), (1, b"{}" + bytes(16))])
def test_no_request_but_hello_is_taken_without_its_tag(locked, flags, body):
    reply_to(locked, HELLO)
    for kind in set(Request) - {Request.HELLO}:
        assert cause(reply_to(locked, Frame(kind, flags, 7, 2, body))) == "unauthenticated"


def test_a_recorded_command_does_nothing_when_it_is_played_again(flashed):
    hello, rollback = recorded_rollback(flashed)
    reply_to(flashed, rollback)
    for interruption in (lambda: Unit(flashed), flashed.restart_agent):
        assert (flashed.home / "current").readlink().name == "a"
        interruption()
        assert reply_to(flashed, hello).kind == Reply.DONE
        assert cause(reply_to(flashed, rollback)) == "unauthenticated"
    assert Unit(flashed).info()["current"] == "a"


def test_a_tag_fits_no_other_kind_place_or_body(flashed):
    _, rollback = recorded_rollback(flashed)
    later = rollback._replace(sequence=rollback.sequence + 1)
    for changed in (later, later._replace(kind=Request.INFO), later._replace(body=b" " + later.body)):
        assert cause(reply_to(flashed, changed)) == "unauthenticated"


def test_the_host_ignores_a_reply_that_was_changed(locked):
    unit = Unit(locked)
    locked.to_host = lambda content: b"".join(
        encode_frame(frame._replace(body=frame.body.replace(b"empty", b"ready")))
        for frame in FrameReader().feed(content)
    )
    with pytest.raises(RasrError, match="stopped answering"):
        unit.info()


def test_an_idle_session_expires(locked, monkeypatch):
    unit = Unit(locked)
    monkeypatch.setattr(server, "SESSION_IDLE_SECONDS", -1)
    with pytest.raises(RasrError, match="try again"):
        unit.info()


def test_each_fault_of_the_key_file_is_named(locked, tmp_path):
    other = tmp_path / "other.key"
    with pytest.raises(RasrError, match=r"the unit has a key, but there is no .*other\.key"):
        Unit(locked, other)
    new_unit_key(other)
    with pytest.raises(RasrError, match=r"the unit's key is not from .*other\.key"):
        Unit(locked, other)
    other.write_text("hunter2")
    with pytest.raises(RasrError, match=r"other\.key: is not a key"):
        Unit(locked, other)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_outlasts_an_editor(locked, key_file, encoding):
    key_file.write_text(key_file.read_text().upper(), encoding, newline="\r\n")
    assert Unit(locked).info()["authenticated"]


def test_the_key_file_is_private_and_no_unit_holds_it(key_file):
    first, second = new_unit_key(key_file), new_unit_key(key_file)
    assert key_file.stat().st_mode & 0o777 == 0o600
    assert first[16:] != second[16:]
    assert bytes.fromhex(key_file.read_text()) not in first


def test_a_key_that_others_can_read_is_refused(locked, key_file):
    key_file.chmod(0o640)
    with pytest.raises(RasrError, match="others can read or change this key"):
        Unit(locked)


def test_an_agent_takes_nothing_but_its_first_key_and_stays_shut_if_that_is_lost(tmp_path, key_file):
    (tmp_path / "agent.pyz").write_bytes(pack_agent())
    with pseudo_terminal() as (far_end, near_end):
        tty.setraw(near_end)
        command = [sys.executable, tmp_path / "agent.pyz", "--home", tmp_path / "home", "--port", os.ttyname(near_end)]
        with running(command):
            unit = Unit(DirectLine(far_end), hello_attempts=100)
            for kind in set(Request) - {Request.HELLO, Request.KEY}:
                with pytest.raises(RasrError, match="has no key yet"):
                    unit.request(kind)
            unit.request(Request.KEY, {"key": new_unit_key(key_file).hex()})
            assert Unit(DirectLine(far_end)).info()["authenticated"]
        (tmp_path / "home/key").unlink()
        ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, "key: is missing or damaged" in ended.stderr) == (2, True)
