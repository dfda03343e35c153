"""The stage that takes the place of `levels` behind unsupervised spectral subtraction."""

cimport cython
from libc.math cimport INFINITY, logf


@cython.final
cdef class UssLevels(UtteranceStage):
    """All that `Levels` finds, but the log power stays on the scale that `Uss` gave it.

    There the noise floor is the same in any cabin. Scaling to the speech level would undo that.
    """

    cdef Levels levels

    def __init__(self, section, context):
        self.levels = Levels(section, context)
        self.provides = self.levels.provides

    cdef void forget(self) noexcept nogil:
        self.levels.forget()

    cdef void run(self, Utterance utterance) except * nogil:
        cdef float shift = logf(max(peak(utterance), 1))
        self.levels.run(utterance)
        shift -= peak(utterance)
        cdef int band, frame
        cdef float* row
        for band in range(self.width):
            utterance.noise[band] += shift
            row = utterance.row(band)
            for frame in range(utterance.count):
                row[frame] += shift


cdef float peak(Utterance utterance) noexcept nogil:
    cdef float top = -INFINITY
    cdef int band, frame
    for band in range(utterance.width):
        for frame in range(utterance.count):
            top = max(top, utterance.row(band)[frame])
    return top
