cdef extern from "tensors.h" nogil:
    ctypedef int rasr_type

    ctypedef struct rasr_tensor:
        const char* name
        rasr_type type
        size_t count
        const void* data
