from rasr.runtime.compensation.combination import Combination
from rasr.runtime.pipeline.arena import Arena

class LogNormal(Combination):
    def __init__(self, arena: Arena, terms: int, bands: int, moves_variances: bool) -> None: ...
