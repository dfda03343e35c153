"""From the pieces of a stream to its utterances, and from an utterance to a result in the stream's time."""

from array import array
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from rasr.runtime.audio.samples import Audio
from rasr.runtime.errors import RasrError
from rasr.runtime.pipeline.feed import Feed
from rasr.runtime.recognizer import Recognizer
from rasr.runtime.search.result import Result, Word

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

PAUSE_SECONDS = 0.6
SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 10
FLUSH_SECONDS = 1  # more than the endpointer may lag behind the audio


class Segment(NamedTuple):
    """One utterance. Its samples are a view that holds until the segmenter goes on."""

    start: float  # in seconds from the start of the stream
    samples: memoryview
    rise_db: float  # above the noise before it, as an RMS over the bands
    taken: int = 0  # the samples that the segmenter's own recogniser has had already

    def heard_by(self, recognizer: Recognizer, *, same_stream: bool) -> Result:
        recognizer._rise_db = self.rise_db
        recognizer.accept(self.samples[self.taken :])
        return self.in_stream(recognizer.finish(same_stream=same_stream))

    def in_stream(self, result: Result) -> Result:
        """With its times counted from the start of the stream."""
        words = [
            Word(word.text, self._time(word.start), self._time(word.end), word.confidence) for word in result.words
        ]
        return result._replace(words=tuple(words), start=self._time(result.start), end=self._time(result.end))

    def copied(self, sample_rate: int) -> Audio:
        return Audio(array("f", self.samples.tobytes()), sample_rate)

    def _time(self, seconds: float) -> float:
        return round(self.start + seconds, 3)


def check_pause(seconds: float) -> None:
    if not SHORTEST_PAUSE_SECONDS <= seconds <= LONGEST_PAUSE_SECONDS:
        raise RasrError(f"a pause of {seconds:g} s is not from {SHORTEST_PAUSE_SECONDS} to {LONGEST_PAUSE_SECONDS} s")


class Segmenter:
    """Gives utterances that are no longer than `recognizer` takes, and claims the memory of both.

    A streaming network gets each as it is spoken, so `recognizer` must finish each one that is given.
    """

    def __init__(self, recognizer: Recognizer, sample_rate: int, pause_seconds: float) -> None:
        from rasr.runtime.listening.endpointer import Endpointer  # Push-to-talk has no use for it.

        check_pause(pause_seconds)
        recognition = recognizer._recognition
        self._recognizer, self._streams, self._taken = recognizer, recognizer._model._streaming is not None, 0
        self._endpointer = Endpointer(
            recognition.arena, sample_rate, pause_seconds, recognition.max_seconds, self._streams
        )
        self._sample_rate, self._pause_seconds = sample_rate, pause_seconds
        self._feed = Feed()
        recognition.arena.claim()

    def accept(self, pcm: "ReadableBuffer") -> Iterator[Segment]:
        """The utterances that end in `pcm`, which is as `Recognizer.accept` takes it."""
        samples, floats = self._feed.whole_samples(pcm)
        while samples:
            samples = samples[self._endpointer.fill(samples, floats) :]
            while utterance := self._endpointer.next_utterance():
                yield self._ended(self._segment(*utterance))
            if self._streams and (certain := self._endpointer.certain_samples()) is not None:
                self._recognizer.accept(certain[self._taken :])
                self._taken = len(certain)

    def so_far(self) -> Segment | None:
        utterance = self._endpointer.utterance_so_far()
        return self._segment(*utterance) if utterance else None

    def finish(self) -> Iterator[Segment]:
        """The utterances that were still to come. After them a new stream begins."""
        self._feed.reset()
        # The recogniser leaves digital zeros out, so they end the last utterance and add nothing to it.
        yield from self.accept(bytes(2 * round((self._pause_seconds + FLUSH_SECONDS) * self._sample_rate)))
        self._endpointer.reset()

    def split(self, pieces: Iterable["ReadableBuffer"]) -> Iterator[Segment]:
        """A whole stream. If a fault or Ctrl-C breaks it off, what was said until then still comes first."""
        try:
            for piece in pieces:
                yield from self.accept(piece)
        except (RasrError, KeyboardInterrupt):
            yield from self.finish()
            raise
        yield from self.finish()

    def _ended(self, segment: Segment) -> Segment:
        taken, self._taken = self._taken, 0
        if taken <= len(segment.samples):
            return segment._replace(taken=taken) if taken else segment
        self._recognizer._recognition.reset(same_stream=True)  # it grew too long, and was cut further back
        return segment

    def _segment(self, first: int, samples: memoryview, rise_db: float) -> Segment:
        return Segment(first / self._sample_rate, samples, rise_db)
