"""The unit's console, read as a person would: past the kernel's messages and the terminal's escapes."""

import re
import time

from rasr.firmware_bridge.host.port import BITS_PER_BYTE, Line
from rasr.firmware_bridge.host.stranger import KNOCK, SAMPLE_BYTES
from rasr.firmware_bridge.wire.frames import FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import REPLY_BIT

MAX_TRANSCRIPT_BYTES = 1 << 16
FIFO_BYTES, FIFO_PAUSE_SECONDS = 16, 0.004
KNOCK_SECONDS = 0.6
KNOCK_BYTES = 200  # with its reply
# A message may land in the middle of a word, and takes its own line end with it.
KERNEL_MESSAGE = re.compile(r"(?:<\d+>)?\[ *\d+\.\d+\][^\n]*\n?")
ESCAPE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\a\x1b]*(?:\a|\x1b\\)|\r")


class Console:
    """`first_bytes` is the start of all that came back, and `text` what has come since the last thing was sent."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.first_bytes = b""
        self._transcript = b""
        self._sent_bytes = 0
        self.is_slow = False  # for a UART that overruns

    @property
    def text(self) -> str:
        return ESCAPE.sub("", KERNEL_MESSAGE.sub("", self._transcript.decode("latin-1")))

    def send(self, content: bytes) -> None:
        self._transcript, self._sent_bytes = b"", len(content)
        if not self.is_slow:
            self.line.write(content)
            return
        for start in range(0, len(content), FIFO_BYTES):
            self.line.write(content[start : start + FIFO_BYTES])
            time.sleep(FIFO_BYTES * BITS_PER_BYTE / self.line.baud + FIFO_PAUSE_SECONDS)

    def expect(self, pattern: str, seconds: float) -> re.Match[str] | None:
        """Wait for `pattern`, for `seconds` on top of the time that the last bytes and their echo take."""
        deadline = time.monotonic() + seconds + 2 * self._sent_bytes * BITS_PER_BYTE / self.line.baud
        while not (found := re.search(pattern, self.text)) and time.monotonic() < deadline:
            self._listen()
        return found

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._listen()

    def agent_answers(self) -> bool:
        reader = FrameReader()
        self.line.write(encode_frame(KNOCK))
        deadline = time.monotonic() + KNOCK_SECONDS + KNOCK_BYTES * BITS_PER_BYTE / self.line.baud
        while time.monotonic() < deadline:
            if any(frame.kind & REPLY_BIT for frame in reader.feed(self._listen())):
                return True
        return False

    def _listen(self) -> bytes:
        received = self.line.read()
        self.first_bytes = (self.first_bytes + received)[:SAMPLE_BYTES]
        self._transcript = (self._transcript + received)[-MAX_TRANSCRIPT_BYTES:]
        return received
