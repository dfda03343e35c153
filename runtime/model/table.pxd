cimport cython

from rasr.runtime.kernels.dispatch cimport Matrix


@cython.final
cdef class Table:
    cdef Matrix matrix
    cdef int sets, rows, columns
    cdef const unsigned char[::1] values
    cdef const float[::1] scale, offset

    cdef size_t first_row(self, int chosen_set) noexcept nogil
