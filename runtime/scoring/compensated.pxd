from rasr.runtime.compensation.combination cimport Combination
from rasr.runtime.compensation.noise_estimate cimport NoiseEstimate
from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance
from rasr.runtime.scoring.adapted_mixtures cimport AdaptedMixtures


cdef class CompensatedScorer(Scorer):
    cdef readonly NoiseEstimate noise
    cdef readonly Combination combination
    cdef AdaptedMixtures states

    cdef void refine(self, Utterance utterance) noexcept nogil
