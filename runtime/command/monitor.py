"""What rasr-run keeps of a stream, and shows of a microphone while it listens."""

import math
import shutil
import sys
from collections import deque
from collections.abc import Iterable, Iterator

from rasr.runtime.audio.samples import Audio, Piece, full_scale, joined
from rasr.runtime.listener import Listener
from rasr.runtime.result import Result

KEPT_SECONDS, MARGIN_SECONDS = 45, 0.3  # the first holds the longest utterance, with the longest pause
METER_WIDTH, METER_RANGE_DB = 20, 60
REDRAWN_SECONDS = 0.15
CLEAR_LINE = "\r\x1b[K"


class RecentAudio:
    """Passes a stream's pieces on, and keeps the latest."""

    def __init__(self, pieces: Iterable[Piece], sample_rate: int) -> None:
        self._pieces, self._sample_rate, self._kept = pieces, sample_rate, deque[tuple[int, Piece]]()

    def __iter__(self) -> Iterator[Piece]:
        place = 0
        for piece in self._pieces:
            self._kept.append((place, piece))
            while len(self._kept) > 1 and place - self._kept[1][0] > KEPT_SECONDS * self._sample_rate:
                self._kept.popleft()
            place += len(piece)
            yield piece

    def around(self, result: Result) -> Audio:
        first, end = (
            round(at * self._sample_rate) for at in (result.start - MARGIN_SECONDS, result.end + MARGIN_SECONDS)
        )
        parts = (piece[max(first - place, 0) : max(end - place, 0)] for place, piece in self._kept)
        return Audio(joined(parts), self._sample_rate)


class Meter:
    """One line on a terminal's standard error: the level, the wake phrase, and the words so far."""

    def __init__(self) -> None:
        self._wake_phrase = ""

    def wake(self, phrase: Result) -> None:
        self._wake_phrase = f"({phrase.text}) "

    def clear(self) -> None:
        self._wake_phrase = ""
        self._show("")

    def follow(self, pieces: Iterable[Piece], sample_rate: int, listener: Listener) -> Iterator[Piece]:
        peak, count = 0.0, 0
        for piece in pieces:
            yield piece
            peak, count = max(peak, max(map(abs, piece)) / full_scale(piece)), count + len(piece)
            if count >= REDRAWN_SECONDS * sample_rate and sys.stderr.isatty():
                level_db, words = max(20 * math.log10(peak or 1e-9), -METER_RANGE_DB), listener.partial()
                bar = "#" * round(METER_WIDTH * (1 + level_db / METER_RANGE_DB))
                recognised = self._wake_phrase + (words.text if words else "")
                self._show(f"[{bar:{METER_WIDTH}}] {level_db:3.0f} dB  {recognised}")
                peak, count = 0, 0

    def _show(self, line: str) -> None:
        if sys.stderr.isatty():
            print(CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
