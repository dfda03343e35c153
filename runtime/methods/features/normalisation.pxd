cdef class Normaliser(UtteranceStage):
    cdef bint running
    cdef float most_background, window, kept
    cdef const float[::1] training_mean, training_variance
    cdef float[::1] weights, mean, variance

    cdef void share_out(self, Utterance utterance) noexcept nogil
    cdef void update_moments(self, int dimension, const float* row, int count) noexcept nogil
    cdef float deviation(self, int dimension) noexcept nogil
    cdef void normalise(self, int dimension, float* row, int count) noexcept nogil
