"""Recognises the utterances of a stream as they end."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from rasr.runtime.errors import RasrError
from rasr.runtime.recognizer import Model, RecognizerBase, Result

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 10


def check_pause(seconds: float | None) -> None:
    if seconds is not None and not SHORTEST_PAUSE_SECONDS <= seconds <= LONGEST_PAUSE_SECONDS:
        raise RasrError(f"a pause of {seconds:g} s is not from {SHORTEST_PAUSE_SECONDS} to {LONGEST_PAUSE_SECONDS} s")


class Listener(RecognizerBase):
    """Hears a stream of any length: `accept` gives the result of each utterance that has ended.

    A pause of `pause_seconds` ends an utterance; by default the model chooses. `on_wake` gets each of the model's wake
    phrases as soon as it is heard. Times are in seconds from the start of the stream.
    """

    def __init__(
        self,
        model: Model,
        *,
        sample_rate: int | None = None,
        pause_seconds: float | None = None,
        speed_kmh: float | None = None,
        reject: bool = True,
        threshold: float | None = None,
        grammar: str | None = None,
        alternatives: int = 0,
        on_wake: Callable[[Result], object] | None = None,
    ) -> None:
        super().__init__(
            model,
            sample_rate=sample_rate,
            speed_kmh=speed_kmh,
            reject=reject,
            threshold=threshold,
            grammar=grammar,
            alternatives=alternatives,
        )
        check_pause(pause_seconds)
        self._listening = self.recognition.listening(self._sample_rate, pause_seconds, reject, on_wake)

    def accept(self, pcm: "ReadableBuffer") -> list[Result]:
        """Take mono audio as `Recognizer.accept` does. Gives the utterances that ended in it, rejected ones too."""
        return [*self._accepted(pcm)]

    def open(self) -> None:
        """Take the next command with no wake phrase: for a button, or for the answer to a question."""
        with self._lock:
            self._listening.open()

    def partial(self) -> Result | None:
        """The best hypothesis at the utterance under way, or None if there is none. It changes no later result."""
        with self._lock:
            result = self._listening.partial()
        return result if result and result.text else None

    def finish(self) -> list[Result]:
        """End the stream, and give the results that were still to come. The next audio begins a new one."""
        return [*self._finished()]

    def recognise(self, pieces: Iterable["ReadableBuffer"]) -> Iterator[Result]:
        """A whole stream. If a fault or Ctrl-C breaks it off, what was said until then still comes first."""
        try:
            for piece in pieces:
                yield from self._accepted(piece)
        except (RasrError, KeyboardInterrupt):
            yield from self._finished()
            raise
        yield from self._finished()

    def _accepted(self, pcm: "ReadableBuffer") -> Iterator[Result]:
        with self._lock:
            yield from map(self._thresholded, self._listening.accept(*self._feed.whole_samples(pcm)))

    def _finished(self) -> Iterator[Result]:
        with self._lock:
            self._feed.reset()
            yield from map(self._thresholded, self._listening.finish())
