cimport cython


@cython.final
cdef class Expansion(Combination):
    cdef float[:, :, ::1] by_speech, by_noise
    cdef float[:, ::1] to_slopes, clean
    cdef float[::1] noise_variances

    cdef void combine_deltas(self, float* means) noexcept nogil
    cdef void combine_variances(self, float* variances, const float* noise_variances) noexcept nogil
