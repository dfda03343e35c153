from collections.abc import Sequence

from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.search.graph import Graph
from rasr.runtime.search.path import Step
from rasr.runtime.search.scores import Scores

MEASURES: tuple[str, ...]

def weighed(weights: Sequence[float], evidence: list[float]) -> float: ...

class Filler:
    def __init__(self, graph: Graph, scores: Scores, arena: Arena) -> None: ...
    def evidence(self, graph: Graph, steps: Sequence[Step], rival_margin: float) -> list[list[float]]: ...
