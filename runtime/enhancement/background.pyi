from rasr.runtime.pipeline.arena import Arena

class Background:
    def __init__(self, arena: Arena, bins: int, capacity: int) -> None: ...
