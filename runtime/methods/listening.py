"""Listening by a model's stages and its HMMs, which take an utterance only once a pause has ended it."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rasr.runtime.native import Endpointer
from rasr.runtime.result import NOT_A_COMMAND, Result, Word

if TYPE_CHECKING:
    from rasr.runtime.methods.recognition import HmmRecognition

PAUSE_SECONDS = 0.6
TALK_SECONDS = 2  # of speech that is no command, and the pause after it, in which more talk is expected
MARGINS_SECONDS = 0.7  # that the endpointer leaves around an utterance
FLUSH_SECONDS = 1  # more than the endpointer may lag behind the audio
# Half a word is seldom sure, so a partial result is held back only if it is hardly speech at all.
PARTIAL_THRESHOLD = 0.1


class HmmListening:
    """What a `Listener` runs for such a model. It claims all its memory, and is for one thread at a time."""

    def __init__(
        self, recognition: "HmmRecognition", sample_rate: int, pause_seconds: float | None, rejects: bool
    ) -> None:
        self._recognition, self._sample_rate = recognition, sample_rate
        self._pause_seconds, self._partial_threshold = pause_seconds or PAUSE_SECONDS, PARTIAL_THRESHOLD * rejects
        self._endpointer = Endpointer(recognition.arena, sample_rate, self._pause_seconds, recognition.max_seconds)
        self._talk_until = -math.inf
        recognition.arena.claim()

    def open(self) -> None:
        """With no wake phrase, it always is."""

    def accept(self, samples: memoryview, floats: bool) -> Iterator[Result]:
        while samples:
            samples = samples[self._endpointer.fill(samples, floats) :]
            while utterance := self._endpointer.next_utterance():
                start, seconds = utterance[0] / self._sample_rate, len(utterance[1]) / self._sample_rate
                result = self._recognised(*utterance, after_talk := start < self._talk_until)
                is_talk = result.reason == NOT_A_COMMAND and result.confidence < self._recognition.threshold
                if is_talk and (after_talk or seconds > TALK_SECONDS):
                    self._talk_until = start + seconds + TALK_SECONDS - MARGINS_SECONDS
                yield result

    def partial(self) -> Result | None:
        if not (utterance := self._endpointer.utterance_so_far()):
            return None
        with self._recognition.arena.leaving_no_trace():
            result = self._recognised(*utterance, unfinished=True)
        if result.confidence < self._partial_threshold:
            return None
        # Nothing should act on a sentence that may yet change.
        return result._replace(tags=(), values=Result.values, reason=None)

    def finish(self) -> Iterator[Result]:
        # The recogniser leaves digital zeros out, so they end the last utterance and add nothing to it.
        zeros = bytes(2 * round((self._pause_seconds + FLUSH_SECONDS) * self._sample_rate))
        yield from self.accept(memoryview(zeros), False)
        self._endpointer.reset()
        self._talk_until = -math.inf
        self._recognition.reset(same_stream=False)

    def _recognised(
        self, first: int, samples: memoryview, rise_db: float, after_talk: bool = False, unfinished: bool = False
    ) -> Result:
        """With its times counted from the start of the stream."""
        try:
            self._recognition.accept(samples.cast("B"), True)
            result = self._recognition.finish(rise_db, after_talk=after_talk, unfinished=unfinished)
        finally:
            self._recognition.reset(same_stream=True)

        def time(seconds: float) -> float:
            return round(first / self._sample_rate + seconds, 3)

        words = [Word(word.text, time(word.start), time(word.end), word.confidence) for word in result.words]
        return result._replace(words=tuple(words), start=time(result.start), end=time(result.end))
