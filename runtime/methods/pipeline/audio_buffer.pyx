"""Block stages that need the whole utterance, and the recording that lets them have it."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy

from rasr.runtime.native cimport BLOCK


cdef class TwoPassStage(BlockStage):
    """A block stage that studies the whole utterance before its first `step`.

    A method with one keeps its audio in an `AudioBuffer`, and runs no stage until the end. Other methods have none.
    """

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        """Read the samples, or play them as often as needed. A stage before `spectrum` may rewrite them."""


@cython.final
cdef class AudioBuffer:
    """One utterance: `count` `samples` at the model's rate, which make `frames` frames. Both are at least 1."""

    def __init__(self, context, stages, stage_addresses):
        self.stage_addresses = stage_addresses
        self.studies = context.arena.take("B", len(stages))
        cdef int index
        for index, stage in enumerate(stages):
            self.studies[index] = isinstance(stage, TwoPassStage)
        self.capacity, self.hop = context.sample_capacity(), context.frame_hop
        self.span = BLOCK * self.hop + context.frame_length
        self.samples = context.arena.take("f", self.capacity + self.span)

    cdef void record(self, const float* samples, int count) noexcept nogil:
        count = min(count, self.capacity - self.count)
        memcpy(&self.samples[self.count], samples, count * sizeof(float))
        self.count += count

    cdef void study(self, long long count, int frames) noexcept nogil:
        """Keep `count` samples, and show them to each stage in turn. `play` then goes through all the stages."""
        self.count, self.frames = min(count, self.count), frames
        if self.count == 0:
            self.samples[0], self.count = 0, 1
        cdef int index
        cdef void* stage
        for index in range(self.stage_addresses.shape[0]):
            self.depth, stage = index, <void*><uintptr_t>self.stage_addresses[index]
            if self.studies[index]:
                (<TwoPassStage>stage).study(self)
        self.depth = self.stage_addresses.shape[0]

    cdef int blocks(self) noexcept nogil:
        return (self.frames + BLOCK - 1) // BLOCK

    cdef const float* play(self, int block) noexcept nogil:
        """A block as it reaches the stage that is studying. Ask for them in order, from 0."""
        cdef const float* values = &self.samples[block * BLOCK * self.hop]
        cdef int index
        cdef void* stage
        if block == 0:
            self.samples[self.count : self.count + self.span] = self.samples[self.count - 1]
        for index in range(self.depth):
            stage = <void*><uintptr_t>self.stage_addresses[index]
            if block == 0:
                (<BlockStage>stage).reset()
            values = (<BlockStage>stage).step(values)
        return values
