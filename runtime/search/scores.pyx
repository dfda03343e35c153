"""The states' log-likelihoods, as a search asks for them."""

cimport cython


@cython.final
cdef class Scores:
    """A state is scored only in the blocks of frames where something asks for it, and then only once.

    Frames overlap and so overstate their evidence: `scale` weighs it against a graph's.
    """

    def __init__(self, Scorer scorer, Utterance utterance, arena, float scale):
        self.scorer, self.utterance, self.scale = scorer, utterance, scale
        self.block = arena.take("f", KEPT_BLOCKS, scorer.width, BLOCK)
        self.scored_block = arena.take("i", KEPT_BLOCKS, scorer.width)

    cdef void rewind(self) noexcept nogil:
        self.scored_block[:, :] = -1

    def fill(self, float[:, ::1] table not None):
        """Write every state's score in every frame of the utterance that was just decoded, for the trainer."""
        if table.shape[0] != self.utterance.count or table.shape[1] != self.scorer.width:
            raise ValueError("the table must be (frames, states)")
        cdef int frame, state
        with nogil:
            self.rewind()
            for frame in range(table.shape[0]):
                for state in range(table.shape[1]):
                    table[frame, state] = score_of(self, frame_of(self, frame), state)
