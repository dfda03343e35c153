cimport cython
from libc.stdint cimport int32_t


cdef extern from "hmm/scores.h" nogil:
    enum:
        RASR_KEPT_BLOCKS

    ctypedef struct rasr_hmm_scores:
        void (*score)(void*, int, int, float*) noexcept nogil
        void* context
        int states
        float scale
        float* blocks
        int32_t* numbers

    const float* rasr_hmm_block(const rasr_hmm_scores*, unsigned int, int)
    float rasr_hmm_score(const rasr_hmm_scores*, unsigned int, int)


@cython.final
cdef class Scores:
    cdef rasr_hmm_scores core
    cdef Scorer scorer
    cdef Utterance utterance
    cdef float[::1] blocks
    cdef int32_t[::1] numbers

    cdef void rewind(self) noexcept nogil
