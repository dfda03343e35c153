"""Parallel model combination, by the log-normal approximation."""

cimport cython
from libc.math cimport expf, expm1f

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class LogNormal(Combination):
    """Adds the means and covariances of speech and noise in linear power, and takes the sum to be log-normal.

    In log-mel power a Gaussian has the mean m = C'x and the covariance S = C' V C. Its linear mean is
    p_i = exp(m_i + S_ii / 2) and its linear covariance p_i p_j (exp(S_ij) - 1). With q and N the same of the noise,
    a_i = p_i / (p_i + q_i) and b_i = 1 - a_i, the sum has

        T_ij = log(1 + a_i a_j (exp(S_ij) - 1) + b_i b_j (exp(N_ij) - 1))
        mean = C (log(p + q) - diag(T) / 2),  variances = diag(C T C').

    The means need only the pairs of bands with i = j, so without `moves_variances` no others are worked out.
    """

    def __init__(self, arena, int terms, int bands, bint moves_variances):
        Combination.__init__(self, arena, terms, bands)
        self.moves_variances = moves_variances
        cdef int count = bands * (bands + 1) // 2 if moves_variances else bands
        self.pairs = arena.take("i", count, 2)  # the diagonal first
        self.to_pairs, self.from_pairs = arena.take("f", terms, count), arena.take("f", count, terms)
        self.spreads, self.noise_spreads = arena.take("f", count, BLOCK), arena.take("f", count)
        cdef int pair, term, band = 0, distance = 0
        for pair in range(count):
            self.pairs[pair, 0], self.pairs[pair, 1] = band, band + distance
            for term in range(terms):
                self.to_pairs[term, pair] = self.to_bands[term, band] * self.to_bands[term, band + distance]
                self.from_pairs[pair, term] = (2 if distance else 1) * self.to_pairs[term, pair]
            band += 1
            if band + distance == bands:
                band, distance = 0, distance + 1

    cdef void set_noise(self, NoiseEstimate noise) noexcept nogil:
        Combination.set_noise(self, noise)
        cdef int pair, row, column, first, second
        cdef float covariance, weight
        for pair in range(self.pairs.shape[0]):
            first, second, covariance = self.pairs[pair, 0], self.pairs[pair, 1], 0
            for row in range(self.terms):
                for column in range(self.terms):
                    weight = self.to_terms[first, row] * self.to_terms[second, column]
                    covariance += weight * noise.covariance[row, column]
            self.noise_spreads[pair] = expm1f(covariance)
            if first == second:
                self.noise_power[first] *= expf(covariance / 2)

    cdef void combine(self, float* means, float* variances) noexcept nogil:
        self.load_speech(means)
        self.transform(self.to_pairs, variances, &self.spreads[0, 0])
        self.shift_means(0.5)
        self.add_noise()
        self.combine_spreads()
        self.shift_means(-0.5)
        self.transform(self.to_terms, &self.log_mel[0, 0], means)
        if self.moves_variances:
            self.transform(self.from_pairs, &self.spreads[0, 0], variances)

    cdef void combine_spreads(self) noexcept nogil:
        """Turn `spreads` from S into T."""
        cdef int pair, lane, cells = self.pairs.shape[0] * BLOCK
        cdef float speech, noise, one = 1  # Cython's literals are doubles, which would halve the vectors
        cdef float* spread
        cdef const float* first
        cdef const float* second
        self.kernels.exp(&self.spreads[0, 0], &self.spreads[0, 0], cells)
        for pair in range(self.pairs.shape[0]):
            first, second = &self.speech_shares[self.pairs[pair, 0], 0], &self.speech_shares[self.pairs[pair, 1], 0]
            spread, noise = &self.spreads[pair, 0], self.noise_spreads[pair]
            for lane in range(BLOCK):
                speech = first[lane] * second[lane] * (spread[lane] - one)
                spread[lane] = one + speech + (one - first[lane]) * (one - second[lane]) * noise
        self.kernels.log(&self.spreads[0, 0], &self.spreads[0, 0], cells)

    cdef void shift_means(self, float share) noexcept nogil:
        """Add `share` of each band's variance to its log mean."""
        cdef float* values = &self.log_mel[0, 0]
        cdef const float* variances = &self.spreads[0, 0]
        cdef int cell
        for cell in range(self.bands * BLOCK):
            values[cell] += share * variances[cell]
