from collections.abc import Iterable

from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.pipeline.utterance import Utterance
from rasr.runtime.search.graph import Graph
from rasr.runtime.search.path import Step
from rasr.runtime.search.scores import Scores

class Decoder:
    graphs: tuple[Graph, ...]
    graph: Graph
    scores: Scores
    beam: float
    score: float
    def __init__(
        self,
        graph: Graph,
        scorer: Scorer,
        utterance: Utterance,
        arena: Arena,
        beam: float,
        acoustic_scale: float,
        other_graphs: Iterable[Graph] = (),
    ) -> None: ...
    def choose(self, number: int) -> None: ...
    def decode(self) -> tuple[list[tuple[int, int, int]], float, float]: ...
    def steps(self) -> list[Step]: ...
    def compete(self, graph: Graph) -> tuple[list[Step], float]: ...
