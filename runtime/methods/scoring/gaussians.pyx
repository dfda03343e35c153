"""The scorer of GMM-HMMs."""

cimport cython
from libc.string cimport memcpy

from rasr.runtime.native cimport BLOCK, SPAN


@cython.final
cdef class Gaussians(Scorer):
    """One mixture for each HMM state, from the chosen set. It scores a span of blocks at once, which is cheaper."""

    cdef Mixtures mixtures
    cdef float[:, ::1] spans
    cdef int[::1] span_starts

    def __init__(self, section, context):
        self.mixtures = Mixtures(section, context.arena, context.sets, context.width)
        self.width = self.mixtures.count
        self.operations = self.mixtures.operations
        earlier = context.stages[len(context.stages) - 1]
        if isinstance(earlier, Projection) and (<Projection>earlier).is_frame_by_frame():
            self.absorbed = earlier  # it is how sets that share their Gaussians differ
        self.spans, self.span_starts = context.arena.take("f", self.width, SPAN), context.arena.take("i", self.width)

    cdef void prepare(self, Utterance utterance) except * nogil:
        self.span_starts[:] = -1

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        cdef int start = first_frame - first_frame % SPAN, frames = min(<int>SPAN, utterance.count - start)
        cdef float* span = &self.spans[state, 0]
        if self.span_starts[state] != start:
            self.span_starts[state] = start
            self.mixtures.score(utterance.chosen_set, state, utterance.row(0) + start, utterance.stride, frames, span)
        memcpy(scores, span + first_frame - start, BLOCK * sizeof(float))
