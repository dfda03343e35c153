cdef class CompensatedScorer(Scorer):
    cdef readonly NoiseEstimate noise
    cdef readonly Combination combination
    cdef AdaptedMixtures states

    cdef void refine(self, Utterance utterance) noexcept nogil
