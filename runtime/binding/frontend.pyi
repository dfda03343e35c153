from _typeshed import ReadableBuffer

RATE: int
HOP: int
WINDOW: int
BANDS: int
PLANES: int
PRE_EMPHASIS: float
BAND_HZ: tuple[float, ...]

def log_mel(samples: ReadableBuffer) -> memoryview: ...
def planes(frames: ReadableBuffer) -> memoryview: ...
