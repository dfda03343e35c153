"""The scorer of parallel model combination."""

cimport cython


@cython.final
cdef class Pmc(CompensatedScorer):
    """Combines the static means with the noise, and with `variances` those too. Deltas stay as they were trained.

    The speech's weight in the sum is 1, as `levels` has scaled it to the model's. CMS upsets that: the louder the
    noise, the more it takes from c0. The weight then makes up the difference from the mean's `training_level`.
    """

    cdef bint after_cms
    cdef const float[::1] cepstral_mean
    cdef float training_level

    def __init__(self, section, context):
        CompensatedScorer.__init__(self, section, context)
        self.after_cms = context.cepstral_mean is not None
        if self.after_cms:
            self.cepstral_mean = context.cepstral_mean
            self.training_level = section.number("training_level", -1e4, 1e4)

    def rule(self, section, context, terms):
        return LogNormal(context.arena, terms, context.noise_bands, section.integer("variances", 0, 1))

    cdef void refine(self, Utterance utterance) noexcept nogil:
        if self.after_cms:
            self.combination.gain = self.training_level - self.cepstral_mean[0]
