cimport cython

from rasr.runtime.kernels.dispatch cimport BLOCK
from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance


cdef enum:
    KEPT_BLOCKS = 4  # about a word, which the filler then needn't score again


@cython.final
cdef class Scores:
    cdef Scorer scorer
    cdef Utterance utterance
    cdef float scale
    cdef float[:, :, ::1] block
    cdef int[:, ::1] scored_block

    cdef void rewind(self) noexcept nogil


cdef struct Frame:
    # Where one frame's scores are kept, worked out once for all the states.
    float* block
    int* scored_block
    int number, lane
    float scale


cdef inline Frame frame_of(Scores scores, unsigned int frame) noexcept nogil:
    cdef unsigned int number = frame // BLOCK, place = number % KEPT_BLOCKS
    return Frame(&scores.block[place, 0, 0], &scores.scored_block[place, 0], number, frame % BLOCK, scores.scale)


cdef inline float score_of(Scores scores, Frame frame, int state) noexcept nogil:
    cdef float* block = frame.block + <size_t>state * BLOCK
    if frame.scored_block[state] != frame.number:
        frame.scored_block[state] = frame.number
        scores.scorer.score(scores.utterance, state, frame.number * BLOCK, block)
    return frame.scale * block[frame.lane]
