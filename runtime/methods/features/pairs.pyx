"""The stage that joins each two frames into one."""

cimport cython


@cython.final
cdef class Pairs(UtteranceStage):
    """out[2 * d + k, t] = in[d, 2 * t + k]. An odd last frame pairs with itself."""

    def __init__(self, section, context):
        self.width = 2 * context.width
        self.provides = {"frame_step": 2 * context.frame_step}

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int dimension, frame
        cdef const float* source
        cdef float* row
        utterance.count = (utterance.count + 1) // 2
        for dimension in range(self.width):
            source, row = utterance.row(dimension // 2) + dimension % 2, utterance.spare_row(dimension)
            for frame in range(utterance.count):
                row[frame] = source[2 * frame]
        utterance.adopt_spare(self.width)
