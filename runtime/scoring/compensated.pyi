from _typeshed import WriteableBuffer

from rasr.runtime.compensation.combination import Combination
from rasr.runtime.compensation.noise_estimate import NoiseEstimate
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.pipeline.utterance import Utterance

class CompensatedScorer(Scorer):
    noise: NoiseEstimate
    combination: Combination
    def score_all(self, utterance: Utterance, scores: WriteableBuffer) -> None: ...
