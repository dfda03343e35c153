import random
import tracemalloc

import pytest

from rasr.firmware_bridge.wire.frames import MAX_BODY_BYTES, Frame, FrameReader, encode_frame, wire_bytes

HELLO = Frame(kind=1, flags=0, session=0x12345678, sequence=1, body=b'{"protocols":[1]}')


def test_the_bytes_on_the_line_are_the_published_ones():
    assert encode_frame(HELLO) == bytes.fromhex(
        "00 02 01 06 78 56 34 12 01 01 01 16 7b2270726f746f636f6c73223a5b315d7d 21 89 f5 22 00"
    )


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b"a\0"])
def test_bodies_of_every_awkward_length_come_back_whole(filler):
    for size in [*range(520), MAX_BODY_BYTES]:
        frame = HELLO._replace(body=(filler * size)[:size])
        encoded = encode_frame(frame)
        assert 0 not in encoded[1:-1]
        assert len(encoded) <= wire_bytes(size)
        assert FrameReader().feed(encoded) == [frame]


def test_frames_are_found_byte_by_byte_among_kernel_messages():
    stream = b"[ 12.3] usb 1-1: reset\r\n".join([b"", encode_frame(HELLO), encode_frame(HELLO), b""])
    reader = FrameReader()
    assert [frame for byte in stream for frame in reader.feed(bytes([byte]))] == [HELLO, HELLO]


def test_any_flipped_bit_costs_its_frame_and_not_the_next():
    following = HELLO._replace(sequence=2)
    for bit in range(8 * len(encode_frame(HELLO))):
        damaged = bytearray(encode_frame(HELLO))
        damaged[bit // 8] ^= 1 << bit % 8
        assert FrameReader().feed(bytes(damaged) + encode_frame(following)) == [following]


def test_an_endless_frame_does_not_grow_the_reader():
    reader, noise = FrameReader(), random.Random(1).randbytes(4096).replace(b"\0", b"x")
    tracemalloc.start()
    try:
        assert not any(reader.feed(noise) for _ in range(1000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10 * MAX_BODY_BYTES
    assert reader.feed(encode_frame(HELLO)) == [HELLO]
