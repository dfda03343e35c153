"""A scorer, as the core's search calls it."""

cimport cython

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class Scores:
    def __init__(self, Scorer scorer, Utterance utterance, arena, float scale):
        self.scorer, self.utterance = scorer, utterance
        self.blocks = arena.take("f", RASR_KEPT_BLOCKS * BLOCK * scorer.width)
        self.numbers = arena.take("i", RASR_KEPT_BLOCKS * scorer.width)
        self.core = rasr_hmm_scores(score_block, <void*>self, scorer.width, scale, &self.blocks[0], &self.numbers[0])

    cdef void rewind(self) noexcept nogil:
        self.numbers[:] = -1

    def fill(self, float[:, ::1] table not None):
        """Write every state's score in every frame of the utterance that was just decoded, for the trainer."""
        if table.shape[0] != self.utterance.count or table.shape[1] != self.scorer.width:
            raise ValueError("the table must be (frames, states)")
        cdef int frame, state
        with nogil:
            self.rewind()
            for frame in range(table.shape[0]):
                for state in range(table.shape[1]):
                    table[frame, state] = rasr_hmm_score(&self.core, frame, state)


cdef void score_block(void* scores, int state, int first_frame, float* block) noexcept nogil:
    (<Scores>scores).scorer.score((<Scores>scores).utterance, state, first_frame, block)
