cimport cython

from rasr.runtime.native cimport Kernels


@cython.final
cdef class Codebook:
    cdef readonly int size, width
    cdef const Kernels* kernels
    cdef Table means, whitening
    cdef float[::1] log_peaks, triangle, mean, ones
    cdef float[:, ::1] centres, whitened, shares

    cdef void place(self, int codeword, const float* shift) noexcept nogil
    cdef void score(self, const float* block, size_t stride, float* total) noexcept nogil
