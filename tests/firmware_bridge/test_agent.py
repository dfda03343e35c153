"""The agent's C: its parts against the standards and Python's library, and its answers to single frames."""

import ctypes
import errno
import hashlib
import hmac
import lzma
import os
import random
import subprocess
from pathlib import Path

import pytest

from rasr.firmware_bridge.host.unit import Unit
from rasr.firmware_bridge.wire.frames import MAX_BODY_BYTES, Frame, FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import Cause, Refusal, Reply, Request, pack_fields
from rasr.firmware_bridge.wire.packages import FILTERS, WORK, pack_package
from tests.firmware_bridge.fakes import FIXTURES, bundle_files
from tools.benchmark.bridge.agents import compile_agent

FUZZING = Path(__file__).parents[2] / "tools/fuzzing"
# FIPS 180-2, appendix B, and RFC 4231, cases 1, 2 and 6.
DIGESTS = {
    b"abc": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
    b"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq": (
        "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"
    ),
    b"a" * 10**6: "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0",
}
TAGS = {
    (b"\x0b" * 20, b"Hi There"): "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7",
    (b"Jefe", b"what do ya want for nothing?"): "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
    (b"\xaa" * 131, b"Test Using Larger Than Block-Size Key - Hash Key First"): (
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54"
    ),
}


def test_sha256_and_hmac_match_the_published_vectors_and_hashlib(tmp_path):
    library = ctypes.CDLL(compile_agent(tmp_path / "agent.so", "-shared", "-fPIC", with_main=False))

    def digest(function, *inputs):
        found = ctypes.create_string_buffer(32)
        function(*(each for content in inputs for each in (content, ctypes.c_size_t(len(content)))), found)
        return found.raw.hex()

    assert {message: digest(library.sha256, message) for message in DIGESTS} == DIGESTS
    assert {inputs: digest(library.hmac, *inputs) for inputs in TAGS} == TAGS
    generator = random.Random(1)
    for size in range(200):
        key, message = generator.randbytes(200 - size), generator.randbytes(size)
        assert digest(library.sha256, message) == hashlib.sha256(message).hexdigest()
        assert digest(library.hmac, key, message) == hmac.digest(key, message, "sha256").hex()


def test_damaged_frames_streams_and_manifests_pass_the_sanitizers(tmp_path):
    sanitizers = ("-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
    fuzz = compile_agent(tmp_path / "fuzz", FUZZING / "agent.c", FUZZING / "seeded.c", *sanitizers, with_main=False)
    frames = (Frame(kind, kind % 2, 7, kind, bytes(range(kind * 15))) for kind in Request)
    text = Path(__file__).read_bytes()
    seeds = [b"".join(map(encode_frame, frames)), lzma.compress(text * 2, lzma.FORMAT_RAW, filters=FILTERS)]
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    accepted = []
    for seed in (*seeds, bundle_files()["manifest.json"], b"\1" * 20_000):
        (tmp_path / "seed").write_bytes(seed)
        accepted.append(int(subprocess.check_output([fuzz, "1500", "seed"], cwd=tmp_path, env=environment)))
    assert accepted[0] > 1000


@pytest.fixture
def unit(cable):
    return Unit(cable)


def cause_of(unit, kind, *fields):
    with pytest.raises(Refusal) as refusal:
        unit.link.request(kind, pack_fields(*fields))
    return refusal.value.cause


def test_bodies_of_every_awkward_length_come_back_whole(unit):
    for size in (*range(220, 260), *range(490, 500), MAX_BODY_BYTES - 16):
        for filler in (b"\0", b"\xff"):
            assert unit.link.request(Request.PING, filler * size) == filler * size


def test_whatever_liblzma_packs_is_unpacked(unit, cable):
    generator = random.Random(1)
    words = [generator.randbytes(generator.choice([1, 2, 3, 9, 40, 400])) for _ in range(300)]
    files = {"words": b"".join(generator.choices(words, k=5000)), "zeros": bytes(100_000), "deep/er/empty": b""}
    files |= {path.name: path.read_bytes() for path in (Path(__file__), FIXTURES / "mvn.rasr", FIXTURES / "clean.wav")}
    unit.agent.deliver("files", WORK, pack_package(files))
    assert {name: (cable.home / WORK / name).read_bytes() for name in files} == files


def test_a_repeated_request_is_answered_again_but_done_once(unit, cable):
    replies = []
    cable.to_unit, cable.to_host = lambda content: content * 2, lambda content: replies.append(content) or content
    unit.link.request(Request.RUN, pack_fields("sh", "-c", "echo once >>log"))
    assert (cable.home / "log").read_text() == "once\n"
    assert [reply.kind for reply in FrameReader().feed(b"".join(replies))].count(Reply.DONE) == 2


def test_slow_work_is_covered_by_heartbeats(unit, cable):
    replies = []
    cable.to_host = lambda content: replies.append(content) or content
    assert unit.agent.run("sleep", "0.7") == (0, "")
    kinds = [reply.kind for reply in FrameReader().feed(b"".join(replies))]
    assert (kinds[0], kinds[-1]) == (Reply.WORKING, Reply.DONE)


def test_a_programs_whole_output_and_its_status_come_back(unit):
    lines = "".join(f"{number}\n" for number in range(1, 2001))
    assert unit.agent.run("sh", "-c", "cat; seq 2000; echo late >&2; exit 3") == (3, f"{lines}late\n")
    assert unit.agent.run("no-such-program").status == 127


def test_the_agent_does_not_answer_its_own_echo(cable):
    cable.write(encode_frame(Frame(Reply.DONE, 0, 7, 1, b"")))
    assert cable.read() == b""


def test_what_a_later_release_might_send_is_refused_politely(unit, cable):
    assert cause_of(unit, 0x7F) == Cause.UNSUPPORTED
    cable.write(encode_frame(Frame(Request.HELLO, 2, 7, 1, b"")))
    assert [reply.body for reply in FrameReader().feed(cable.read())] == [b"\xff\xff\xff\xff"]
    assert unit.link.request(Request.INFO, b"novelty")


def test_chunks_count_only_in_order_and_within_the_upload(unit):
    unit.link.request(Request.OPEN, pack_fields(WORK, bytes(32), 4))
    for offset, received in ((2, 0), (0, 2), (0, 2)):
        assert unit.link.request(Request.WRITE, pack_fields(offset, b"ab")) == pack_fields(received)
    assert cause_of(unit, Request.WRITE, 2, b"cde") == Cause.MALFORMED
    assert cause_of(unit, Request.UNPACK) == Cause.DAMAGED


def test_an_upload_cannot_choose_its_path_or_fill_the_disk(unit, cable):
    assert cause_of(unit, Request.OPEN, "slots/a", bytes(32), 4) == Cause.MALFORMED
    assert cause_of(unit, Request.OPEN, WORK, bytes(32), 1 << 31) == errno.EFBIG
    for name in ("../up", "a/../../up", str(cable.home / "up")):
        with pytest.raises(Refusal, match="could not make sense"):
            unit.agent.deliver("files", WORK, pack_package({name: b""}))
    assert not (cable.home / "up").exists()


def test_a_bundle_that_differs_from_its_manifest_is_never_made_current(unit, cable):
    with pytest.raises(Refusal, match="does not match its hash"):
        unit.agent.deliver("bundle", "staging", pack_package(bundle_files() | {"model.rasr": b"other"}))
    for from_staging in (True, False):
        assert cause_of(unit, Request.SWITCH, from_staging) == Cause.DAMAGED
    assert not (cable.home / "current").is_symlink()


def test_every_request_that_takes_fields_refuses_a_short_body(unit):
    for kind in (Request.OPEN, Request.WRITE, Request.RUN, Request.SWITCH, Request.READ, Request.SLOT, Request.STORE):
        assert cause_of(unit, kind, b"x") == Cause.MALFORMED
