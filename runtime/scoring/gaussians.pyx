"""The scorer of GMM-HMMs."""

cimport cython
from libc.string cimport memcpy

from rasr.runtime.kernels.dispatch cimport BLOCK, SPAN
from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance
from rasr.runtime.scoring.mixtures cimport Mixtures


@cython.final
cdef class Gaussians(Scorer):
    """One mixture for each HMM state, from the chosen set. It scores a span of blocks at once, which is cheaper."""

    cdef Mixtures mixtures
    cdef float[:, ::1] spans
    cdef int[::1] span_starts

    def __init__(self, section, context):
        self.mixtures = Mixtures(section, context.arena, context.sets, context.width)
        self.width = self.mixtures.count
        self.spans, self.span_starts = context.arena.take("f", self.width, SPAN), context.arena.take("i", self.width)

    cdef void prepare(self, Utterance utterance) noexcept nogil:
        self.span_starts[:] = -1

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        cdef int start = first_frame - first_frame % SPAN, frames = min(<int>SPAN, utterance.count - start)
        cdef float* span = &self.spans[state, 0]
        if self.span_starts[state] != start:
            self.span_starts[state] = start
            self.mixtures.score(utterance.chosen_set, state, utterance.row(0) + start, utterance.stride, frames, span)
        memcpy(scores, span + first_frame - start, BLOCK * sizeof(float))
