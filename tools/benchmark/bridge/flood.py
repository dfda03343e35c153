"""Random bytes and oversized frames, sent to an emulated unit's agent."""

import os
import random
import re
import select
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.unit import Unit
from rasr.firmware_bridge.wire.frames import HEADER, MAX_BODY_BYTES, Frame, enclose, encode_frame
from rasr.firmware_bridge.wire.messages import Request
from tools.benchmark.bridge.lines import DirectLine, opened

WARM_UP_BYTES = 1 << 20  # which touch all its buffers
LONGEST_BYTES = 1 << 18
PATIENT_ATTEMPTS = 100


class Flood(NamedTuple):
    peak_before_bytes: int
    peak_halfway_bytes: int
    peak_after_bytes: int
    answered: bool


def flood(size: int, seed: int) -> Flood:
    """Send `size` bytes of nonsense. The last quarter is one frame that never ends."""
    generator = random.Random(seed)
    with emulated_unit("host") as emulated, opened(emulated.port) as end:

        def answers() -> bool:
            return bool(Unit(DirectLine(end), hello_attempts=PATIENT_ATTEMPTS).info()["authenticated"])

        _pour_nonsense(end, generator, WARM_UP_BYTES)
        answers()
        before = _peak_memory(emulated.agent.pid)
        _pour_nonsense(end, generator, size // 2)
        halfway = _peak_memory(emulated.agent.pid)
        _pour_nonsense(end, generator, size // 4)
        _pour(end, generator.randbytes(size // 4).replace(b"\0", b"\1"))
        answered = answers()
        return Flood(before, halfway, _peak_memory(emulated.agent.pid), answered)


def _pour_nonsense(end: int, generator: random.Random, size: int) -> None:
    while size > 0:
        oversized = generator.randbytes(generator.choice([MAX_BODY_BYTES + 1, LONGEST_BYTES]))
        pieces = [
            generator.randbytes(generator.randrange(LONGEST_BYTES)),
            enclose(HEADER.pack(Request.WRITE, 0, 1, 1) + oversized),
            *(encode_frame(_random_frame(generator)) for _ in range(20)),
        ]
        generator.shuffle(pieces)
        _pour(end, b"".join(pieces))
        size -= sum(map(len, pieces))


def _random_frame(generator: random.Random) -> Frame:
    """Sound as a frame, so that it reaches the checks behind the checksum."""
    body = generator.choice([b'{"protocols":[1]}', b"{}", b"[" * 5000, generator.randbytes(MAX_BODY_BYTES)])
    kind = generator.choice([Request.HELLO, generator.choice(list(Request)), generator.randrange(256)])
    return Frame(kind, generator.choice([0, 0, 1, 255]), generator.randrange(3), generator.getrandbits(32), body)


def _pour(end: int, content: bytes) -> None:
    """Write, and throw the replies away."""
    rest = memoryview(content)
    os.set_blocking(end, False)
    while rest:
        readable, writable, _ = select.select([end], [end], [])
        if readable and not os.read(end, 4096):
            raise ConnectionError("the agent has gone")
        if writable:
            rest = rest[os.write(end, rest[:4096]) :]
    os.set_blocking(end, True)


def _peak_memory(process: int) -> int:
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(kibibytes) * 1024
