from rasr.runtime.pipeline.stage import UtteranceStage
from rasr.runtime.pipeline.utterance import Utterance

class Normaliser(UtteranceStage):
    MOST_BACKGROUND: float

def weigh_frames(utterance: Utterance, weights: memoryview, most_background: float) -> float: ...
