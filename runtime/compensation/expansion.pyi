from rasr.runtime.compensation.combination import Combination
from rasr.runtime.pipeline.arena import Arena

class Expansion(Combination):
    def __init__(self, arena: Arena, terms: int, bands: int, width: int) -> None: ...
