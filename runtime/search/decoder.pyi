from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.pipeline.utterance import Utterance
from rasr.runtime.search.graph import Graph

class Decoder:
    def __init__(
        self,
        graph: Graph,
        scorer: Scorer,
        utterance: Utterance,
        arena: Arena,
        beam: float,
        acoustic_scale: float,
    ) -> None: ...
    def decode(self) -> tuple[list[tuple[int, int, int]], float, float]: ...
