from rasr.runtime.pipeline.assembly import Context
from rasr.runtime.pipeline.interference import Interference
from rasr.runtime.pipeline.stage import BlockStage
from rasr.runtime.pipeline.utterance import Utterance

class Intake:
    leading_zeros: int
    overflowed: bool
    def __init__(
        self,
        context: Context,
        stages: tuple[BlockStage, ...],
        utterance: Utterance,
        sample_rate: int,
        interference: Interference | None,
    ) -> None: ...
