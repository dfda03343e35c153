"""The advanced front end's stage that takes the channel out of the cepstra."""

cimport cython
from libc.math cimport log, sqrt

cdef float STEP = 9.0 / 1024
cdef float SILENCE = -10  # mean natural-log power, with the speech level at 0


@cython.final
cdef class BlindEqualisation(UtteranceStage):
    """After ETSI ES 202 050. LMS finds the bias of c1 and up from the cepstrum of a flat spectrum:

        output = c - bias
        bias += STEP weight (output - flat)

    The weight goes from 0 to 1 as the frame's log power, read from c0, rises from SILENCE to 1 above it.
    The bias carries over from one utterance of a stream to the next.
    """

    cdef float[::1] flat, bias
    cdef float c0_to_log_power

    def __init__(self, section, context):
        cdef int bands = len(context.band_hz), band, term
        section.require(context.noise_bands > 0 and self.width <= bands, "it needs cepstra")
        self.flat, self.bias = [context.arena.take("f", self.width) for _ in range(2)]
        context.arena.carry(self.bias)
        self.c0_to_log_power = 1 / sqrt(bands)
        cdef double log_power
        for band in range(bands):
            log_power = log(700 + context.band_hz[band])  # a mel band's width, but for a factor
            for term in range(1, self.width):
                self.flat[term] += cosine_basis(term, band, bands) * log_power

    cdef void forget(self) noexcept nogil:
        self.bias[:] = 0

    cdef void run(self, Utterance utterance) except * nogil:
        cdef const float* c0 = utterance.row(0)
        cdef float* row
        cdef float weight
        cdef int term, frame
        for term in range(1, self.width):
            row = utterance.row(term)
            for frame in range(utterance.count):
                weight = min(max(c0[frame] * self.c0_to_log_power - SILENCE, 0), 1)
                row[frame] -= self.bias[term]
                self.bias[term] += STEP * weight * (row[frame] - self.flat[term])
