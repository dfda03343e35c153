"""The scorer that moves a clean model's static means by the noise's mean."""

cimport cython

from rasr.runtime.compensation.combination cimport Combination
from rasr.runtime.scoring.compensated cimport CompensatedScorer


@cython.final
cdef class LogAdd(CompensatedScorer):
    """Variances and deltas stay as they were trained."""

    def rule(self, section, context, terms):
        return Combination(context.arena, terms, context.noise_bands)
