cimport cython

from rasr.runtime.native cimport Kernels, Matrix


@cython.final
cdef class Table:
    cdef Matrix matrix
    cdef int sets, rows, columns
    cdef const Kernels* kernels
    cdef const unsigned char[::1] values, ties
    cdef const float[::1] scale, offset
    cdef const signed char[:, ::1] levels
    cdef bint compact, tied
    cdef int bits, stored_rows, row_bytes

    cdef size_t first_row(self, int chosen_set) noexcept nogil
    cdef void read(self, int chosen_set, int first, int count, float* out) noexcept nogil
    cdef Matrix window(self, int chosen_set, int first, int count, float* spare) noexcept nogil
    cdef void unpack(self, size_t stored_row, float* out) noexcept nogil
