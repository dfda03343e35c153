from rasr.runtime.pipeline.arena import Arena

class Fourier:
    def __init__(self, arena: Arena, length: int, hop: int) -> None: ...
