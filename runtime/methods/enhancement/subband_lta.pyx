"""The stage for sub-band subtraction of the long-term average."""

cimport cython


@cython.final
cdef class SubbandLta(UtteranceStage):
    """Each band's power Y becomes max(Y - factor N, floor Y), where N is its mean over all frames, speech too."""

    cdef float factor, floor

    def __init__(self, section, context):
        section.require(len(context.band_hz) == self.width and not context.noise_bands, "it needs mel power")
        self.factor, self.floor = section.number("factor", 0, 10), section.number("floor", 0, 1)

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int band, frame
        cdef double total
        cdef float* row
        for band in range(self.width):
            row, total = utterance.row(band), 0
            for frame in range(utterance.count):
                total += row[frame]
            subtract(row, row, utterance.count, self.factor * total / utterance.count, self.floor)
