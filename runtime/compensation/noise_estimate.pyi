from _typeshed import ReadableBuffer

from rasr.runtime.pipeline.arena import Arena

class NoiseEstimate:
    width: int
    bands: int
    def __init__(self, arena: Arena, width: int, bands: int, memory_frames: float) -> None: ...
    @property
    def mean(self) -> ReadableBuffer: ...
    @property
    def covariance(self) -> ReadableBuffer: ...
