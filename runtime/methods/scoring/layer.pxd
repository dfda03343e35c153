cimport cython

from rasr.runtime.native cimport Filters, Kernels


@cython.final
cdef class Layer:
    cdef readonly int bands, channels, span, stride, positions, outputs, taps, dilation, history, bits
    cdef readonly object filters
    cdef const Kernels* kernels
    cdef Filters shape
    cdef const unsigned char[::1] weights
    cdef const float[::1] scale, bias
    cdef float[:, ::1] window, sums
    cdef int per_cell
    cdef Layer following

    cdef void rewind(self) noexcept nogil
    cdef void take(self, const float* values, int first_channel, int channels, int frame) noexcept nogil
    cdef const float* forward(self, int position, int frame) noexcept nogil
    cdef void pass_on(self, int frame) noexcept nogil
