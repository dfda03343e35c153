from rasr.runtime.pipeline.assembly import Context
from rasr.runtime.pipeline.utterance import Utterance

class Interference:
    def __init__(self, context: Context, utterance: Utterance) -> None: ...
