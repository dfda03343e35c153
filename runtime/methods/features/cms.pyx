"""The stage of cepstral mean subtraction."""

cimport cython


@cython.final
cdef class Cms(Normaliser):
    """x - mean, which takes out a fixed channel.

    One mean serves the whole utterance. A later stage that must undo it finds it in `context.cepstral_mean`.
    """

    def __init__(self, section, context):
        Normaliser.__init__(self, section, context)
        self.provides = {"cepstral_mean": self.mean}

    cdef void normalise(self, int dimension, float* row, int count) noexcept nogil:
        cdef float mean = self.mean[dimension]
        cdef int frame
        for frame in range(count):
            row[frame] -= mean
