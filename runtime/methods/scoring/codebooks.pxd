cimport cython


@cython.final
cdef class Stream:
    cdef Codebook codebook
    cdef Stream following
    cdef const int[::1] dimensions
    cdef float[:, ::1] weights, block
    cdef float[::1] total

    cdef void score_block(self, Utterance utterance, int first_frame) noexcept nogil
    cdef void add_scores(self, int state, float* scores) noexcept nogil


cdef class Codebooks(Scorer):
    cdef Stream first
    cdef int scored_frame
