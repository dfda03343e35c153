"""Uploads that keep the line full, and carry on after any loss."""

import hashlib
from typing import NoReturn

from tqdm import tqdm

from rasr.firmware_bridge.host.link import REQUEST_ATTEMPTS, Link, unwrap
from rasr.firmware_bridge.wire.frames import wire_bytes
from rasr.firmware_bridge.wire.messages import NUMBER, Request, pack_fields
from rasr.runtime.errors import RasrError

# The chunks in flight fit in a tty's 4 KiB input buffer. Framing costs 4% of a small one, and 2% of a large one,
# but one damaged byte in 10,000 costs a tenth of the small ones.
IN_FLIGHT_BYTES, SMALL_CHUNK_BYTES, LARGE_CHUNK_BYTES = 3990, 997, 1995
CLEAN_BYTES = 30_000  # since a setback, after which the chunks are large again
CHUNK_ATTEMPTS = 30  # for one chunk, while the unit still answers others
PROGRESS_DELAY_SECONDS = 0.5


def progress_bar(label: str, total: int, initial: int = 0, unit: str = "B") -> "tqdm[NoReturn]":
    """Shows the rate and the time left, on a terminal only."""
    return tqdm(
        desc=label,
        total=total,
        initial=initial,
        unit=unit,
        unit_scale=unit == "B",
        leave=False,
        delay=PROGRESS_DELAY_SECONDS,
        disable=None,
    )


def upload(link: Link, label: str, folder: str, content: bytes) -> int:
    """Send what the unit lacks of `content`, and give how many bytes that was.

    This is go-back-N: a few chunks ahead, and back to any gap.
    """
    opening = pack_fields(folder, hashlib.sha256(content).digest(), len(content))
    resumed = received = offset = int(NUMBER.unpack(link.request(Request.OPEN, opening))[0])
    small_until = 0
    end_by_sequence: dict[int, int] = {}  # the chunks in flight
    silences = setbacks = 0

    with progress_bar(label, len(content), resumed) as bar:
        while received < len(content):
            reply = None
            if not silences or link.knock():
                chunk_bytes = SMALL_CHUNK_BYTES if received < small_until else LARGE_CHUNK_BYTES
                while offset + chunk_bytes - received <= IN_FLIGHT_BYTES and offset < len(content):
                    chunk = content[offset : offset + chunk_bytes]
                    end_by_sequence[link.send(Request.WRITE, pack_fields(offset, chunk))] = offset + len(chunk)
                    offset += len(chunk)
                # Chunks given up at the last gap may still be ahead of these on the line.
                reply = link.await_reply(end_by_sequence, 2 * wire_bytes(IN_FLIGHT_BYTES))

            silences = 0 if reply else silences + 1
            if reply and (now_received := NUMBER.unpack(unwrap(reply))[0]) > received:
                bar.update(now_received - received)
                received, setbacks = now_received, 0
            if reply and received >= end_by_sequence[reply.sequence]:
                end_by_sequence = {sent: end for sent, end in end_by_sequence.items() if end > received}
            else:
                end_by_sequence.clear()
                offset, setbacks, small_until = received, setbacks + 1, received + CLEAN_BYTES
                if link.on_setback(setbacks):
                    silences = setbacks = 1

            if silences == REQUEST_ATTEMPTS:
                raise link.gone_silent()
            if setbacks == CHUNK_ATTEMPTS:
                raise RasrError(f"{link.line.name}: the line is too noisy; try a lower baud rate")
    return len(content) - resumed
