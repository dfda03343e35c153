cimport cython
from libc.stdint cimport int32_t

from rasr.runtime.native cimport Kernels, Transform


@cython.final
cdef class Fourier:
    cdef int bins, operations
    cdef const Kernels* kernels
    cdef Transform transform
    cdef float[::1] window, cosines, sines, scratch
    cdef int32_t[::1] reversed
    cdef float[:, ::1] power

    cdef float* power_of(self, const float* samples) noexcept nogil
