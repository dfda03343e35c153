"""Recognition by a streaming network, which keeps up with the audio."""

from collections.abc import Mapping
from typing import Any

from rasr.runtime.binding.core import MAX_SECONDS, RATE, CoreRecognizer
from rasr.runtime.errors import RasrError
from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.assembly import STAND_IN
from rasr.runtime.search.confidence import NO_SPEECH, NOT_A_COMMAND, UNSURE
from rasr.runtime.search.result import Alternative, Result, Word
from rasr.runtime.streaming.model import StreamingModel

REASONS = (None, NO_SPEECH, NOT_A_COMMAND, UNSURE)  # as `rasr_rejection`


class StreamingRecognition:
    """What a `Recognizer` runs for such a model. It is for one thread at a time."""

    max_seconds, sets, chosen_set = MAX_SECONDS, 1, 0

    def __init__(self, model: StreamingModel, sample_rate: int | None, alternatives: int, threshold: float) -> None:
        self._model, self._source, self.grammars = model, model.contents.source, model.grammar_names
        if not self.grammars:
            raise RasrError(
                f"{self._source}: has no sentences yet; give it some, as in: "
                "rasr-compile english --grammar car --target host -o out"
            )
        new_backend = model.contents.description.get(STAND_IN)
        backend = new_backend() if callable(new_backend) else None
        self.core = CoreRecognizer(model.core, sample_rate or RATE, alternatives, threshold, backend)
        self.arena = Arena(self._source)
        self.arena.size += self.core.size

    def choose(self, grammar: int) -> None:
        self.marks = self._model.marks[grammar]
        self.core.set_grammar(self.grammars[grammar])

    def set_speed(self, speed_kmh: float | None) -> None:
        """One network serves every speed."""

    def accept(self, samples: memoryview, floats: bool) -> None:
        if not self.core.accept(samples, floats):
            raise RasrError(f"longer than the {MAX_SECONDS} s that the model takes as one utterance")

    def reset(self, same_stream: bool) -> None:
        self.core.reset()

    def partial(self) -> Result:
        return result_of(self.core.result(False))

    def finish(self) -> Result:
        return result_of(self.core.result(True))


def result_of(fields: Mapping[str, Any]) -> Result:
    (confidence, start, end, snr_db), (tags, values) = fields["figures"], fields["meaning"]
    return Result(fields["text"], confidence, start, end, None, snr_db)._replace(
        words=tuple([Word(*word) for word in fields["words"]]),
        tags=tags,
        values=values,
        alternatives=tuple([Alternative(*each) for each in fields["alternatives"]]),
        reason=REASONS[fields["rejection"]],
    )
