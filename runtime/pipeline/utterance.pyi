from _typeshed import ReadableBuffer

from rasr.runtime.pipeline.arena import Arena

class Utterance:
    width: int
    count: int
    capacity: int
    snr_db: float
    speed_kmh: float
    condition: int
    chosen_set: int
    def __init__(self, arena: Arena, max_width: int, capacity: int) -> None: ...
    def load(self, features: ReadableBuffer) -> None: ...
    @property
    def features(self) -> ReadableBuffer: ...
    @property
    def noise(self) -> ReadableBuffer: ...
    @property
    def quiet(self) -> ReadableBuffer: ...
