"""The scorer that moves a clean model's static means by the noise's mean."""

cimport cython


@cython.final
cdef class LogAdd(CompensatedScorer):
    """Variances and deltas stay as they were trained."""

    def rule(self, section, context, terms):
        return Combination(context.arena, terms, context.noise_bands)
