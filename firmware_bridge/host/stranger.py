"""Speaking to a line on which there may be a shell instead of the agent, and telling what answered."""

import secrets

from rasr.firmware_bridge.host.port import Line
from rasr.firmware_bridge.wire.frames import CHECKSUM, Frame, encode_frame
from rasr.firmware_bridge.wire.messages import Request
from rasr.runtime.errors import RasrError

CLEAR_LINE = b"\x05\x15"  # Ctrl-E and Ctrl-U: to the end of the line, and erase it
PRINTABLE = bytes(range(0x20, 0x7F))
TEXT = PRINTABLE + b"\t\n\r\x1b\x08"
LEAST_TEXT_SHARE = 0.7  # bytes at a wrong rate are about 0.4 text, and an echoed frame about 0.9
SAMPLE_BYTES = 4096


class NoAgent(RasrError):
    """The agent did not answer."""


def harmless_frame(kind: Request, body: bytes) -> Frame:
    """The first frame of a new session, with no byte in it that would end a shell's line or send it a signal."""
    while True:
        session = int.from_bytes(bytes(secrets.choice(PRINTABLE) for _ in range(4)), "little")
        frame = Frame(kind, 0, session, 1, body)
        if all(byte in PRINTABLE for byte in encode_frame(frame)[-1 - CHECKSUM.size - len(body) : -1]):
            return frame


# Any agent refuses this, since it is of no session, and nothing else comes of it.
KNOCK = harmless_frame(Request.INFO, b"{}")


def is_garbled(first_bytes: bytes) -> bool:
    return len(first_bytes.translate(None, TEXT)) > (1 - LEAST_TEXT_SHARE) * len(first_bytes)


def no_agent(line: Line, first_bytes: bytes, if_text: str) -> NoAgent:
    """The error for a line on which only `first_bytes` came back."""
    if not first_bytes:
        trouble = f"no answer; check the unit's power, the cable, and that its line runs at {line.baud} baud"
    elif is_garbled(first_bytes):
        trouble = f"only garbled bytes come back, so {line.baud} is probably the wrong baud rate; give --baud"
    else:
        trouble = if_text
    return NoAgent(f"{line.name}: {trouble}")
