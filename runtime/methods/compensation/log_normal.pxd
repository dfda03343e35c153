cimport cython


@cython.final
cdef class LogNormal(Combination):
    cdef bint moves_variances
    cdef int[:, ::1] pairs
    cdef float[:, ::1] to_pairs, from_pairs, spreads
    cdef float[::1] noise_spreads

    cdef void combine_spreads(self) noexcept nogil
    cdef void shift_means(self, float share) noexcept nogil
