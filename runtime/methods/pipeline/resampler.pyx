"""The core's resampler, with its memory from an arena."""

cimport cython

from rasr.runtime.native cimport chosen_kernels


@cython.final
cdef class Resampler:
    """`push` and `flush` leave their samples in `output`, and say how many there are."""

    def __init__(self, arena, int source_rate, int target_rate, int max_push):
        self.memory = arena.take("f", rasr_resampler_plan(&self.core, source_rate, target_rate, max_push))
        rasr_resampler_init(&self.core, chosen_kernels(), &self.memory[0])
        self.output = self.core.output

    cdef void reset(self) noexcept nogil:
        rasr_resampler_reset(&self.core)

    cdef int push(self, const float* samples, int count) noexcept nogil:
        return rasr_resampler_push(&self.core, samples, count)

    cdef int flush(self) noexcept nogil:
        return rasr_resampler_flush(&self.core)
