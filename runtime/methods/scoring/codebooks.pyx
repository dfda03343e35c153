"""The scorer of semi-continuous HMMs."""

cimport cython
from libc.math cimport expf
from libc.string cimport memcpy, memset

from rasr.runtime.model.section import Section

from rasr.runtime.native cimport BLOCK

MAX_STREAMS = 8


@cython.final
cdef class Stream:
    """A codebook for the `dimensions` of each frame, with the states' `log.weights`, (1, states, codewords).

    Streams form a chain, which can be walked without the GIL.
    """

    def __init__(self, section, context, Stream following):
        self.following = following
        self.dimensions = section.indices("dimensions", context.width, None)
        self.codebook = Codebook(section, context.arena, self.dimensions.shape[0])
        states = None if following is None else following.weights.shape[0]
        cdef Table logs = Table(section, "log.weights", 1, states, self.codebook.size)
        self.weights = context.arena.take("f", logs.rows, logs.columns)
        self.block, self.total = context.arena.take("f", self.codebook.width, BLOCK), context.arena.take("f", BLOCK)
        logs.read(0, 0, logs.rows, &self.weights[0, 0])
        cdef int state, codeword
        for state in range(logs.rows):
            for codeword in range(logs.columns):
                self.weights[state, codeword] = expf(self.weights[state, codeword])

    cdef void score_block(self, Utterance utterance, int first_frame) noexcept nogil:
        """Score the codewords of this stream and those that follow, for BLOCK frames."""
        cdef int index
        for index in range(self.codebook.width):
            memcpy(&self.block[index, 0], utterance.row(self.dimensions[index]) + first_frame, BLOCK * sizeof(float))
        self.codebook.score(&self.block[0, 0], BLOCK, &self.total[0])
        if self.following is not None:
            self.following.score_block(utterance, first_frame)

    cdef void add_scores(self, int state, float* scores) noexcept nogil:
        """Add a state's log-likelihoods of the frames last heard, in this stream and those that follow."""
        cdef float mixed[BLOCK]
        cdef int lane
        self.codebook.kernels.convolve(
            &self.weights[state, 0], self.codebook.size, 1, 1, &self.codebook.shares[0, 0], BLOCK, mixed, BLOCK
        )
        self.codebook.kernels.log(mixed, mixed, BLOCK)
        for lane in range(BLOCK):
            scores[lane] += self.total[lane] + mixed[lane]
        if self.following is not None:
            self.following.add_scores(state, scores)


cdef class Codebooks(Scorer):
    """p(x | state) is the product over `streams` of sum_k weight[state, k] N(the stream's part of x; codeword k).

    The codewords are scored once for each block of frames, however many states ask.
    """

    def __init__(self, section, context):
        self.operations = 0
        for number in reversed(range(section.integer("streams", 1, MAX_STREAMS))):
            self.first = Stream(Section(section.contents, f"{section.name}.{number}", {}), context, self.first)
            self.width, width = self.first.weights.shape[0], self.first.codebook.width
            # Each codeword whitens the frame, and each state weighs it.
            self.operations += self.first.codebook.size * (width * (width + 5) / 2 + self.width)

    cdef void prepare(self, Utterance utterance) except * nogil:
        self.scored_frame = -1

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        if first_frame != self.scored_frame:
            self.first.score_block(utterance, first_frame)
            self.scored_frame = first_frame
        memset(scores, 0, BLOCK * sizeof(float))
        self.first.add_scores(state, scores)
