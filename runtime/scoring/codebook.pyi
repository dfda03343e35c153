from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.arena import Arena

class Codebook:
    size: int
    width: int
    def __init__(self, section: Section, arena: Arena, width: int) -> None: ...
