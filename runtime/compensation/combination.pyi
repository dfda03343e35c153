from rasr.runtime.pipeline.arena import Arena

class Combination:
    terms: int
    bands: int
    width: int
    def __init__(self, arena: Arena, terms: int, bands: int) -> None: ...
