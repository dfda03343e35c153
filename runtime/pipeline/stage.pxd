from rasr.runtime.kernels.dispatch cimport Kernels
from rasr.runtime.pipeline.utterance cimport Utterance


cdef class Stage:
    cdef readonly int width
    cdef const Kernels* kernels

    cdef void forget(self) noexcept nogil


cdef class BlockStage(Stage):
    cdef void reset(self) noexcept nogil
    cdef const float* step(self, const float* block) noexcept nogil


cdef class UtteranceStage(Stage):
    cdef void run(self, Utterance utterance) noexcept nogil


cdef class Scorer(Stage):
    cdef void prepare(self, Utterance utterance) noexcept nogil
    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil
