"""Recognition by a streaming network, which keeps up with the audio."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rasr.runtime.errors import RasrError
from rasr.runtime.model.arena import Arena
from rasr.runtime.native import MAX_SECONDS, RATE, CoreList, CoreRecognizer
from rasr.runtime.result import Result
from rasr.runtime.streaming.listening import StreamingListening
from rasr.runtime.streaming.results import result_of

if TYPE_CHECKING:
    from rasr.runtime.streaming.model import StreamingModel


class StreamingRecognition:
    """What a `Recognizer` runs for such a model. It is for one thread at a time."""

    max_seconds, sets, chosen_set = MAX_SECONDS, 1, 0

    def __init__(self, model: "StreamingModel", sample_rate: int | None, alternatives: int, threshold: float) -> None:
        self._model, self._source, self.grammars = model, model.contents.source, model.grammars
        if not self.grammars:
            raise RasrError(
                f"{self._source}: has no sentences yet; give it some, as in: "
                "rasr-compile english --grammar car --target host -o out"
            )
        backend = model.backend.new_stream() if model.backend else None
        self.core = CoreRecognizer(model.core, sample_rate or RATE, alternatives, threshold, backend)
        self.arena = Arena(self._source)
        self.arena.size += self.core.size

    def choose(self, grammar: int) -> None:
        self.marks = self._model.marks[grammar]
        self.core.set_grammar(self.grammars[grammar])

    def set_speed(self, speed_kmh: float | None) -> None:
        """One network serves every speed."""

    def set_list(self, name: str, entries: CoreList) -> None:
        self.core.set_list(name, entries)

    def listening(
        self, sample_rate: int, pause_seconds: float | None, rejects: bool, on_wake: Callable[[Result], object] | None
    ) -> StreamingListening:
        return StreamingListening(self.core, pause_seconds, on_wake)

    def accept(self, samples: memoryview, floats: bool) -> None:
        if not self.core.accept(samples, floats):
            raise RasrError(f"longer than the {MAX_SECONDS} s that the model takes as one utterance")

    def reset(self, same_stream: bool) -> None:
        self.core.reset()

    def partial(self) -> Result:
        return result_of(self.core.result(False))

    def finish(self) -> Result:
        return result_of(self.core.result(True))
