"""The scorer whose LDA codebook is combined with the noise before each utterance."""

cimport cython

from array import array

from rasr.runtime.model.section import Section

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class CombinedCodebook(Codebooks):
    """A projection can't be undone, so `spliced.means` keeps each codeword's mean over the `taps` frames of cepstra.

    Each of those frames is combined with the noise, and the codeword moves by the projection of what changed.
    `first_moved` is 1 if the projection was given a normalised energy in place of c0, and that is left unchanged.
    Otherwise the speech's weight makes up what the noise has added to CMS's mean of c0, as in `Pmc`.
    """

    cdef NoiseEstimate noise
    cdef readonly Combination combination
    cdef Table spliced
    cdef int taps, first_moved
    cdef bint weighted
    cdef const float[::1] cepstral_mean, training_mean
    cdef float[::1] shift
    cdef float[:, ::1] clean, noisy, projection

    def __init__(self, section, context):
        Codebooks.__init__(self, section, context)
        self.noise = context.online_noise
        section.require(self.noise is not None, "it needs the online noise")
        cdef int terms = self.noise.width, width = self.first.codebook.width
        self.taps = section.integer("taps", 1, BLOCK)
        self.first_moved = section.integer("first_moved", 0, 1)
        self.spliced = Table(section, "spliced.means", 1, self.first.codebook.size, terms * self.taps)
        self.combination = Combination(context.arena, terms, self.noise.bands)
        self.weighted = context.cepstral_mean is not None and not self.first_moved
        if self.weighted:
            self.cepstral_mean = context.cepstral_mean
            self.training_mean = Section(section.contents, "cms", {}).floats("mean", terms)

        take = context.arena.take
        self.clean, self.noisy, self.shift = take("f", terms, self.taps), take("f", terms, BLOCK), take("f", width)
        self.projection = take("f", terms * self.taps, width)
        cdef Table weights = Table(Section(section.contents, "projection", {}), "weights", 1, terms * self.taps, width)
        weights.read(0, 0, weights.rows, &self.projection[0, 0])

    def noise_inputs(self):
        return {"noise_mean": self.noise.mean, "gain": array("f", [self.combination.gain])}

    cdef void prepare(self, Utterance utterance) except * nogil:
        Codebooks.prepare(self, utterance)
        self.combination.set_noise(self.noise)
        if self.weighted:
            self.combination.gain = self.training_mean[0] - self.cepstral_mean[0]
        cdef int codeword
        for codeword in range(self.spliced.rows):
            self.combine(codeword)
            self.project_change()
            self.first.codebook.place(codeword, &self.shift[0])

    cdef void combine(self, int codeword) noexcept nogil:
        """Fill `clean` and `noisy`, which has one of the codeword's frames in each lane."""
        cdef int term, tap
        self.spliced.read(0, codeword, 1, &self.clean[0, 0])
        self.noisy[:, :] = 0
        for tap in range(self.taps):
            for term in range(self.noise.width):
                self.noisy[term, tap] = self.clean[term, tap]
        self.combination.combine_means(&self.noisy[0, 0])

    cdef void project_change(self) noexcept nogil:
        cdef float* shift = &self.shift[0]
        cdef const float* weights
        cdef int term, tap, column
        cdef float change
        self.shift[:] = 0
        for term in range(self.first_moved, self.noise.width):
            for tap in range(self.taps):
                change = self.noisy[term, tap] - self.clean[term, tap]
                weights = &self.projection[term * self.taps + tap, 0]
                for column in range(self.shift.shape[0]):
                    shift[column] += change * weights[column]
