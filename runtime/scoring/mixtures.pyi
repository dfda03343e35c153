from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.arena import Arena

class Mixtures:
    count: int
    width: int
    largest: int
    def __init__(self, section: Section, arena: Arena, sets: int, width: int) -> None: ...
