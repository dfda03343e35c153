"""Listening by a streaming network, which is all in the core."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from rasr.runtime.native import CoreListener, CoreRecognizer
from rasr.runtime.result import Result
from rasr.runtime.streaming.results import result_of


class StreamingListening:
    """What a `Listener` runs for such a model. It is for one thread at a time."""

    def __init__(
        self, recognizer: CoreRecognizer, pause_seconds: float | None, on_wake: Callable[[Result], object] | None
    ) -> None:
        self._core, self._on_wake = CoreListener(recognizer, pause_seconds or 0), on_wake
        self._recognizer, self.open = recognizer, self._core.open

    def partial(self) -> Result:
        return result_of(self._recognizer.result(False))

    def accept(self, samples: memoryview, floats: bool) -> Iterator[Result]:
        return self._results(self._core.accept(samples, floats))

    def finish(self) -> Iterator[Result]:
        return self._results(self._core.finish())

    def _results(self, events: Iterable[tuple[bool, Mapping[str, Any]]]) -> Iterator[Result]:
        for is_wake, fields in events:
            if not is_wake:
                yield result_of(fields)
            elif self._on_wake:
                self._on_wake(result_of(fields))
