"""Listening by a streaming network, which is all in the core."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from rasr.runtime.binding.core import CoreListener
from rasr.runtime.search.result import Result
from rasr.runtime.streaming.recognition import StreamingRecognition, result_of


class StreamingListening:
    """What a `Listener` runs for such a model. It is for one thread at a time."""

    def __init__(
        self, recognition: StreamingRecognition, pause_seconds: float | None, on_wake: Callable[[Result], object] | None
    ) -> None:
        self._core, self._on_wake = CoreListener(recognition.core, pause_seconds or 0), on_wake
        self.open, self.partial = self._core.open, recognition.partial

    def accept(self, samples: memoryview, floats: bool) -> Iterator[Result]:
        return self._results(self._core.accept(samples, floats))

    def finish(self) -> Iterator[Result]:
        return self._results(self._core.finish())

    def _results(self, heard: Iterable[tuple[bool, Mapping[str, Any]]]) -> Iterator[Result]:
        for is_wake, fields in heard:
            if not is_wake:
                yield result_of(fields)
            elif self._on_wake:
                self._on_wake(result_of(fields))
