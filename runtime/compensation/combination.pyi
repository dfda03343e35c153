from rasr.runtime.pipeline.arena import Arena

class Combination:
    terms: int
    bands: int
    width: int
    gain: float
    def __init__(self, arena: Arena, terms: int, bands: int) -> None: ...
