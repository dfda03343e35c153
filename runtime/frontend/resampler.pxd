cimport cython

from rasr.runtime.kernels.dispatch cimport Kernels


@cython.final
cdef class Resampler:
    cdef const Kernels* kernels
    cdef const float[:, ::1] filters
    cdef float[::1] history, output
    cdef int source_rate, target_rate, taps, held
    cdef long long position

    cdef void reset(self) noexcept nogil
    cdef int push(self, const float* samples, int count) noexcept nogil
    cdef int flush(self) noexcept nogil
    cdef int drain(self) noexcept nogil
