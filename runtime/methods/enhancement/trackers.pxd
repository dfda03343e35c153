cimport cython
from libc.math cimport sqrtf


@cython.final
cdef class Activity:
    cdef float background_db
    cdef int run, hangover

    cdef void start(self, float background_db) noexcept nogil
    cdef bint detects_speech(self, float level_db) noexcept nogil


@cython.final
cdef class Factorisation:
    cdef float low_snr_db, strength

    cdef void start(self, float low_snr_db) noexcept nogil
    cdef float strength_at(self, float snr_db) noexcept nogil


cdef inline float follow_noise(float magnitude, float power) noexcept nogil:
    """The second filter's next noise magnitude. It falls readily, and all but ignores a power far above it."""
    cdef float noise = magnitude * magnitude
    return magnitude * sqrtf(0.9 + 0.1 * power / (power + noise) * (1 + noise / (noise + 0.1 * power)))
