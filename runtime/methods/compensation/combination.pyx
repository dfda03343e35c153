"""Adds a noise to the means of Gaussians over cepstra. The rules that also move variances extend this one."""

from rasr.runtime.native cimport BLOCK, chosen_kernels


cdef class Combination:
    """The Log-Add rule: a mean x in a noise with mean n becomes C log(exp(C'x) + exp(C'n)).

    C, (`terms`, `bands`), is the transform of the stage `cepstra`. It is orthonormal, so C' is its pseudo-inverse.
    `gain`, 0 unless it is set, is first added to the speech's c0.

    Gaussians come BLOCK at a time, one in each lane, as (`width`, BLOCK) values that are changed in place.
    """

    def __init__(self, arena, int terms, int bands):
        self.kernels = chosen_kernels()
        self.terms, self.bands, self.width = terms, bands, terms
        self.to_bands, self.to_terms = arena.take("f", terms, bands), arena.take("f", bands, terms)
        self.noise_power = arena.take("f", bands + BLOCK)
        self.log_mel, self.speech_shares = arena.take("f", bands, BLOCK), arena.take("f", bands, BLOCK)
        cdef int term, band
        for term in range(terms):
            for band in range(bands):
                self.to_bands[term, band] = self.to_terms[band, term] = cosine_basis(term, band, bands)

    cdef void set_noise(self, NoiseEstimate noise) noexcept nogil:
        """`noise` must be at least `width` wide."""
        cdef int term, band
        self.noise_power[:] = 0
        for term in range(self.terms):
            for band in range(self.bands):
                self.noise_power[band] += self.to_bands[term, band] * noise.mean[term]
        self.kernels.exp(&self.noise_power[0], &self.noise_power[0], self.bands)

    cdef void combine_means(self, float* means) noexcept nogil:
        """`means` is (`terms`, BLOCK)."""
        self.load_speech(means)
        self.add_noise()
        self.transform(self.to_terms, &self.log_mel[0, 0], means)

    cdef void combine(self, float* means, float* variances) noexcept nogil:
        self.combine_means(means)

    cdef void load_speech(self, float* means) noexcept nogil:
        """Fill `log_mel`."""
        cdef int lane
        for lane in range(BLOCK):
            means[lane] += self.gain
        self.transform(self.to_bands, means, &self.log_mel[0, 0])

    cdef void add_noise(self) noexcept nogil:
        """Add `noise_power` to `log_mel`, and note in `speech_shares` how much of each sum is speech."""
        cdef float* values = &self.log_mel[0, 0]
        cdef float* shares = &self.speech_shares[0, 0]
        cdef int band, cell
        cdef float noise
        cdef Mismatch noisy
        self.kernels.exp(values, values, self.bands * BLOCK)
        for band in range(self.bands):
            noise = self.noise_power[band]
            for cell in range(band * BLOCK, (band + 1) * BLOCK):
                noisy = mismatch(values[cell], noise)
                values[cell], shares[cell] = noisy.power, noisy.by_speech
        self.kernels.log(values, values, self.bands * BLOCK)

    cdef void transform(self, const float[:, ::1] matrix, const float* block, float* result) noexcept nogil:
        """`matrix` is (inputs, outputs), `block` (inputs, BLOCK) and `result` (outputs, BLOCK)."""
        self.kernels.convolve(&matrix[0, 0], matrix.shape[0], 1, matrix.shape[1], block, BLOCK, result, BLOCK)
