cimport cython

from rasr.runtime.native cimport Kernels


@cython.final
cdef class Background:
    cdef float[::1] noise
    cdef unsigned char[::1] quiet
    cdef const Kernels* kernels
    cdef float[::1] loudness, smoothed
    cdef float[:, ::1] logs
    cdef int frames
    cdef float trust, weight

    cdef void study(self, AudioBuffer audio) noexcept nogil
    cdef void rate(self, int block, const float* power) noexcept nogil
    cdef void choose(self, int frames) noexcept nogil
    cdef void gather(self, int block, const float* power) noexcept nogil
