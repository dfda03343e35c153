from collections.abc import Callable, Mapping
from typing import Any

from _typeshed import ReadableBuffer

RATE: int
MAX_SECONDS: int
MAX_ENTRIES: int
BLOCK_FRAMES: int
BLOCK_STEPS: int
FRAME_WIDTH: int

class CoreModel:
    units: int
    outputs: int
    delay: int
    threshold: float
    def __init__(self, tensors: Mapping[str, memoryview[Any]]) -> None: ...
    def network_scores(self, planes: ReadableBuffer) -> memoryview: ...

class CoreList:
    left_out: list[int]
    def __init__(self, model: CoreModel, entries: list[bytes]) -> None: ...

class CoreRecognizer:
    size: int
    def __init__(
        self,
        model: CoreModel,
        sample_rate: int,
        alternatives: int,
        threshold: float,
        backend: Callable[[bool, bytes], bytes] | None = None,
    ) -> None: ...
    def reset(self) -> None: ...
    def set_grammar(self, name: str) -> None: ...
    def set_list(self, name: str, entries: CoreList) -> None: ...
    def accept(self, pcm: ReadableBuffer, floats: bool) -> bool: ...
    def result(self, final: bool) -> dict[str, Any]: ...
    def evidence(self) -> tuple[list[float], float]: ...
    def scores(self) -> bytes: ...
