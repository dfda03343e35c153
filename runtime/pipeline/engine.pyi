from contextvars import ContextVar

from _typeshed import ReadableBuffer

from rasr.runtime.model.container import Contents
from rasr.runtime.pipeline.assembly import Context
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.pipeline.stopwatch import Stopwatch
from rasr.runtime.pipeline.utterance import Utterance

STOPWATCH: ContextVar[Stopwatch | None]

class Engine:
    context: Context
    utterance: Utterance
    scorer: Scorer | None
    def __init__(self, contents: Contents, sample_rate: int | None = None, *, mends: bool = False) -> None: ...
    def reset(self, same_stream: bool = False) -> None: ...
    def accept(self, pcm: ReadableBuffer, floats: bool) -> None: ...
    def finish(self) -> None: ...
    def refine(self) -> None: ...
    def seconds_at(self, frame: int, end: bool = False) -> float: ...
