from rasr.runtime.native cimport Kernels


cdef class Stage:
    cdef readonly int width
    cdef public double operations
    cdef readonly dict provides
    cdef const Kernels* kernels

    cdef void forget(self) noexcept nogil


cdef class BlockStage(Stage):
    cdef void reset(self) noexcept nogil
    cdef const float* step(self, const float* block) noexcept nogil


cdef class UtteranceStage(Stage):
    cdef void run(self, Utterance utterance) except * nogil


cdef class Scorer(Stage):
    cdef readonly Stage absorbed

    cdef void prepare(self, Utterance utterance) except * nogil
    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil
