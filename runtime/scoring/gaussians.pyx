"""The scorer of GMM-HMMs."""

cimport cython

from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance
from rasr.runtime.scoring.mixtures cimport Mixtures


@cython.final
cdef class Gaussians(Scorer):
    """One mixture for each HMM state, from the chosen set."""

    cdef Mixtures mixtures

    def __init__(self, section, context):
        self.mixtures = Mixtures(section, context.arena, context.sets, context.width)
        self.width = self.mixtures.count

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        self.mixtures.score(utterance.chosen_set, state, utterance.row(0) + first_frame, utterance.stride, scores)
