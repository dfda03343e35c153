"""The first-order vector Taylor series of the mismatch function, for Gaussians over cepstra and their deltas."""

cimport cython
from libc.string cimport memcpy, memset

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class Expansion(Combination):
    """`width` is a multiple of `terms`: the cepstra, then each order of their deltas.

    The static mean follows the Log-Add rule. Its slope by the speech is G = C diag(a) C', where a is the speech's
    share of each band, and its slope by the noise is I - G. So

        mean of a delta        = G x                                  (the noise is steady)
        variances of any order = diag(G V G' + (I - G) N (I - G)')

    for the diagonal covariances V of the speech and N of the noise. `by_speech` and `by_noise`,
    (`terms`, `terms`, BLOCK), keep the slopes of the last Gaussians combined.
    """

    def __init__(self, arena, int terms, int bands, int width):
        Combination.__init__(self, arena, terms, bands)
        self.width = width
        self.by_speech, self.by_noise = arena.take("f", terms, terms, BLOCK), arena.take("f", terms, terms, BLOCK)
        self.to_slopes = arena.take("f", bands, terms * terms)
        self.clean, self.noise_variances = arena.take("f", terms, BLOCK), arena.take("f", width)
        cdef int band, row, column
        for band in range(bands):
            for row in range(terms):
                for column in range(terms):
                    self.to_slopes[band, row * terms + column] = self.to_terms[band, row] * self.to_terms[band, column]

    cdef void set_noise(self, NoiseEstimate noise) noexcept nogil:
        Combination.set_noise(self, noise)
        cdef int row
        for row in range(self.width):
            self.noise_variances[row] = noise.covariance[row, row]

    cdef void combine(self, float* means, float* variances) noexcept nogil:
        cdef float* by_speech = &self.by_speech[0, 0, 0]
        cdef float* by_noise = &self.by_noise[0, 0, 0]
        cdef int cell, term, lane, order
        self.combine_means(means)
        self.transform(self.to_slopes, &self.speech_shares[0, 0], by_speech)
        for cell in range(self.terms * self.terms * BLOCK):
            by_noise[cell] = -by_speech[cell]
        for term in range(self.terms):
            for lane in range(BLOCK):
                self.by_noise[term, term, lane] += 1
        for order in range(self.width // self.terms):
            if order:
                self.combine_deltas(means + order * self.terms * BLOCK)
            self.combine_variances(variances + order * self.terms * BLOCK, &self.noise_variances[order * self.terms])

    cdef void combine_deltas(self, float* means) noexcept nogil:
        """G x as C (a * C'x), which the kernels can do."""
        cdef float* values = &self.log_mel[0, 0]
        cdef const float* shares = &self.speech_shares[0, 0]
        cdef int cell
        self.transform(self.to_bands, means, values)
        for cell in range(self.bands * BLOCK):
            values[cell] *= shares[cell]
        self.transform(self.to_terms, values, means)

    cdef void combine_variances(self, float* variances, const float* noise_variances) noexcept nogil:
        cdef float total[BLOCK]
        cdef const float* by_speech = &self.by_speech[0, 0, 0]
        cdef const float* by_noise = &self.by_noise[0, 0, 0]
        cdef const float* clean
        cdef int row, column, lane
        cdef Mismatch slopes
        memcpy(&self.clean[0, 0], variances, self.terms * sizeof(total))
        for row in range(self.terms):
            memset(total, 0, sizeof(total))
            for column in range(self.terms):
                clean = &self.clean[column, 0]
                for lane in range(BLOCK):
                    slopes.by_speech, slopes.by_noise = by_speech[lane], by_noise[lane]
                    total[lane] += noisy_variance(slopes, clean[lane], noise_variances[column])
                by_speech, by_noise = by_speech + BLOCK, by_noise + BLOCK
            memcpy(variances + row * BLOCK, total, sizeof(total))
