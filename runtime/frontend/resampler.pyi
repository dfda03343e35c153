from rasr.runtime.pipeline.arena import Arena

class Resampler:
    def __init__(self, arena: Arena, source_rate: int, target_rate: int, max_push: int) -> None: ...
