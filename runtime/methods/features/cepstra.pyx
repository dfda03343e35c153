"""The stage that turns log-mel power into cepstra."""

cimport cython


@cython.final
cdef class Cepstra(UtteranceStage):
    """The first `count` terms of the orthonormal cosine transform, c0 among them."""

    cdef float[:, ::1] basis

    def __init__(self, section, context):
        cdef int bands = context.width, band, term
        self.width = section.integer("count", 1, bands)
        self.operations = context.width * self.width
        self.basis = context.arena.take("f", bands, self.width)
        for band in range(bands):
            for term in range(self.width):
                self.basis[band, term] = cosine_basis(term, band, bands)

    cdef void run(self, Utterance utterance) except * nogil:
        change_basis(self.kernels, utterance, &self.basis[0, 0], self.width)
