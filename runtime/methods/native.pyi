"""What Python uses of the Cython files in this package."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Self

from _typeshed import ReadableBuffer

from rasr.runtime.backends import Backend
from rasr.runtime.methods.pipeline.context import Context
from rasr.runtime.methods.search.path import Step
from rasr.runtime.model.arena import Arena
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Extent, Section

class StageStandIn(UtteranceStage):
    def replacing(self, native: Stage, work: Callable[[Utterance], None]) -> Self: ...

class ScorerStandIn(Scorer):
    def replacing(self, native: Stage, work: Callable[[Utterance], object]) -> Self: ...

def passed_shares(band_hz: Sequence[float], sample_rate: int) -> list[float]: ...

class ImmFilter:
    def __init__(self, section: Section, arena: Arena, bands: int) -> None: ...
    def classify(self, frames: memoryview, clusters: memoryview) -> None: ...

class VtsMmse(UtteranceStage):
    LIMITS: ClassVar[tuple[float, float, float, float]]

class Heq(Normaliser): ...

class Normaliser(UtteranceStage):
    MOST_BACKGROUND: float

def frame_weights(utterance: Utterance, weights: memoryview, most_background: float) -> float: ...

class Engine:
    context: Context
    utterance: Utterance
    scorer: Scorer | None
    def __init__(
        self, contents: Contents, sample_rate: int | None = None, *, mends: bool = False, backend: Backend | None = None
    ) -> None: ...
    def reset(self, same_stream: bool = False) -> None: ...
    def accept(self, pcm: ReadableBuffer, floats: bool) -> None: ...
    def finish(self) -> None: ...
    def refine(self) -> None: ...
    def seconds_at(self, frame: int, end: bool = False) -> float: ...

class Stage:
    GRAPH: ClassVar[str | None]
    width: int
    operations: float
    provides: dict[str, Any]
    def __init__(self, section: Section | None, context: Context) -> None: ...

class BlockStage(Stage): ...
class UtteranceStage(Stage): ...

class Scorer(Stage):
    absorbed: Stage | None
    def noise_inputs(self) -> dict[str, ReadableBuffer]: ...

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

class Codebook:
    size: int
    width: int
    def __init__(self, section: Section, arena: Arena, width: int) -> None: ...

class Layer:
    bands: int
    channels: int
    span: int
    stride: int
    positions: int
    outputs: int
    taps: int
    dilation: int
    history: int
    bits: int
    filters: memoryview

class Mixtures:
    count: int
    width: int
    largest: int
    def __init__(self, section: Section, arena: Arena, sets: int, width: int) -> None: ...

FINDINGS: tuple[str, ...]
PLANES: int
TOP_CODE: int
CODES_PER_UNIT: int
CODE_OF_SPEECH: int

class Findings:
    def __init__(self, section: Section, context: Context) -> None: ...
    def of(self, utterance: Utterance) -> memoryview: ...

class Network(Scorer):
    layers: tuple[Layer, ...]
    findings: Findings
    delay: int

MEASURES: tuple[str, ...]

class Regression:
    def __init__(self, weights: memoryview, bounds: memoryview) -> None: ...
    def log_odds(self, evidence: Sequence[float]) -> list[float]: ...

class Filler:
    def __init__(self, graph: Graph, scores: Scores, arena: Arena) -> None: ...
    def evidence(self, graph: Graph, steps: Sequence[Step], competitor_margin: float) -> list[Sequence[float]]: ...

class Graph:
    nodes: int
    edges: int
    slots: int
    def __init__(self, section: Section, state_count: int, word_count: int, first: Graph | None = None) -> None: ...
    def chains(self) -> dict[tuple[int, ...], int]: ...
    def silences(self) -> dict[tuple[int, ...], float]: ...
    def first_word_cost(self) -> float: ...
    def choices(self, edge: int) -> int: ...
    def allows(self, chains: Iterable[tuple[int, ...]], unfinished: bool = False) -> bool: ...
    def weight(self, edges: Iterable[int], unfinished: bool = False) -> float: ...

class Scores:
    def __init__(self, scorer: Scorer, utterance: Utterance, arena: Arena, scale: float) -> None: ...

class Selection(UtteranceStage):
    def choose_by(self, utterance: Utterance, evidence: ReadableBuffer, quiet: int) -> None: ...

class Table:
    def __init__(self, section: Section, key: str, sets: int, rows: Extent, columns: Extent) -> None: ...
    def floats(self) -> memoryview: ...

class Decoder:
    graphs: tuple[Graph, ...]
    graph: Graph
    scores: Scores
    beam: float
    score: float
    steps: list[Step]
    def __init__(self, graphs: Iterable[Graph], scores: Scores, arena: Arena, beam: float, depth: int = 2) -> None: ...
    def choose(self, number: int) -> None: ...
    def decode(self, unfinished: bool = False) -> tuple[float, float]: ...
    def compete(self, graph: Graph) -> tuple[list[Step], float]: ...
    def rank(self, unfinished: bool = False) -> list[tuple[float, list[int]]]: ...

class Stopwatch:
    def __init__(self, backend: Backend | None = None) -> None: ...
    def stand_ins(self, stages: list[Stage], context: Context) -> list[Stage]: ...
    def new_stream(self) -> Callable[[bool, bytes], bytes] | None: ...
    def lap(self, outside: str) -> dict[str, float]: ...
