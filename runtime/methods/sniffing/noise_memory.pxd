cimport cython


cdef enum:
    PAUSE_FRAMES = 20  # fewer quiet frames than this may be the weak ends of a trimmed word


@cython.final
cdef class NoiseMemory:
    cdef float[::1] power
    cdef float frames, fresh_share

    cdef void forget(self) noexcept nogil
    cdef bint recall(self, float* observed, int quiet, float scale) noexcept nogil
    cdef float distance(self, const float* observed, float scale) noexcept nogil
    cdef bint shows_through(self, const float* observed, float scale) noexcept nogil


cdef inline bint is_same_noise(float distance) noexcept nogil:
    """`distance` is the RMS over the bands of the difference in log power. Two pauses in one noise are 1 dB apart."""
    return distance < 0.45
