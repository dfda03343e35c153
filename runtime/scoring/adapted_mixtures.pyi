from rasr.runtime.compensation.combination import Combination
from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.scoring.mixtures import Mixtures

class AdaptedMixtures:
    def __init__(self, arena: Arena, clean: Mixtures, combination: Combination) -> None: ...
