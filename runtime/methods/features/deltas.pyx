"""The stage that appends each value's slope and curvature."""

cimport cython

from rasr.runtime.native cimport MAX_WIDTH


@cython.final
cdef class Deltas(UtteranceStage):
    """The least-squares slope over five frames, and the same of the slopes."""

    def __init__(self, section, context):
        self.width = 3 * context.width
        self.operations = 10 * context.width
        section.require(self.width <= MAX_WIDTH, "its frames are too wide")

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int statics = utterance.width, dimension, frame
        cdef const float* x
        cdef float* slope
        for _ in range(2):
            for dimension in range(utterance.width - statics, utterance.width):
                x, slope = utterance.row(dimension), utterance.row(dimension + statics)
                for frame in range(utterance.count):
                    slope[frame] = (x[frame + 1] - x[frame - 1] + 2 * (x[frame + 2] - x[frame - 2])) / 10
            utterance.width += statics
            utterance.extend_edges()
