"""Viterbi beam search over a word graph."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from rasr.runtime.kernels.dispatch cimport BLOCK
from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance
from rasr.runtime.search.graph cimport Graph


cdef struct Token:
    # The best path to a slot or node, and the best one there with other words. Words are kept as a hash.
    float score, rival_score
    uint32_t words, rival_words
    int entered  # the frame at which the best path entered its edge


cdef struct Arrival:
    int edge, entered


cdef uint32_t NO_WORDS = 0
cdef Token NO_PATH = Token(-INFINITY, -INFINITY, NO_WORDS, NO_WORDS, 0)
cdef Token NO_FRAMES = Token(0, -INFINITY, NO_WORDS, NO_WORDS, 0)


cdef inline Token advanced(Token token, float gain) noexcept nogil:
    token.score += gain
    token.rival_score += gain
    return token


cdef inline float log_sum(float a, float b) noexcept nogil:
    """log(e^a + e^b), to within 0.025."""
    cdef float nearness = 1 - abs(a - b) * <float>0.22
    return max(a, b) + (<float>0.69 * nearness * nearness * nearness if nearness > 0 else 0)


cdef inline Token merged(Token best, Token other) noexcept nogil:
    if other.score > best.score:
        best, other = other, best
    if other.words == best.words:
        best.score = log_sum(best.score, other.score)
        other.score, other.words = other.rival_score, other.rival_words
    if other.words == best.rival_words:
        best.rival_score = log_sum(best.rival_score, other.score)
    elif other.score > best.rival_score:
        best.rival_score, best.rival_words = other.score, other.words
    return best


cdef inline uint32_t followed_by(uint32_t words, int word) noexcept nogil:
    return words * <uint32_t>0x9E3779B1 + word + 1


@cython.final
cdef class Decoder:
    """Token passing. A state is scored only in the blocks of frames where a path within the beam reaches it.

    Frames overlap and so overstate their evidence: `acoustic_scale` weighs it against the graph's.
    Paths with the same words are summed where they meet, as training sums them. Keeping only the best, as plain
    Viterbi does, would favour silence and short words, which have fewer alignments.
    """

    cdef Graph graph
    cdef Scorer scorer
    cdef Utterance utterance
    cdef float beam, acoustic_scale
    cdef float[:, ::1] scores
    cdef int[::1] scored_block
    cdef object blocks
    cdef Token* slots
    cdef Token* nodes
    cdef Arrival* arrivals  # (frames, nodes): how the best path reached each node after each frame
    cdef Token best
    cdef int best_edge
    cdef float silence

    def __init__(self, Graph graph, Scorer scorer, Utterance utterance, arena, float beam, float acoustic_scale):
        self.graph, self.scorer, self.utterance = graph, scorer, utterance
        self.beam, self.acoustic_scale = beam, acoustic_scale
        self.scores = arena.take("f", scorer.width, BLOCK)
        self.scored_block = arena.take("i", scorer.width)
        cdef unsigned char[:, ::1] tokens = arena.take("B", graph.slots + graph.nodes, sizeof(Token))
        cdef unsigned char[:, :, ::1] arrivals = arena.take("B", utterance.capacity, graph.nodes, sizeof(Arrival))
        self.blocks = tokens, arrivals
        self.slots, self.nodes = <Token*>&tokens[0, 0], <Token*>&tokens[graph.slots, 0]
        self.arrivals = <Arrival*>&arrivals[0, 0, 0]

    def decode(self):
        """Search the utterance. Gives `(words, rival_margin, silence_margin)`.

        `words` lists the best path's `(word, first frame, end frame)`. The margins are its lead in log-likelihood
        over the best path with other words and over silence alone; a path that left the beam counts as its width.
        """
        with nogil:
            self.scorer.prepare(self.utterance)
            self.search(self.beam)
            if not self.conclude():
                self.search(INFINITY)
                self.conclude()
        if self.best_edge < 0:
            return [], 0.0, -self.beam
        rival_margin, silence_margin = self.best.score - self.best.rival_score, self.best.score - self.silence
        return self.best_words(), min(rival_margin, self.beam), min(silence_margin, self.beam)

    cdef void search(self, float beam) noexcept nogil:
        cdef int index, frame
        for index in range(self.graph.slots + self.graph.nodes):
            self.slots[index] = NO_PATH
        self.scored_block[:] = -1
        cdef float top = 0
        for frame in range(self.utterance.count):
            top = self.consume(frame, top, beam)
            self.reach_nodes(frame)

    cdef float consume(self, int frame, float last_top, float beam) noexcept nogil:
        """Move every token on by one frame, and give the best score. Scores are kept near 0, for precision."""
        cdef const int* states = &self.graph.states[0]
        cdef const float* stay = &self.graph.stay[0]
        cdef const float* leave = &self.graph.leave[0]
        cdef float top = -INFINITY
        cdef int edge, slot, first
        cdef Token token
        for edge in range(self.graph.edges):
            first = self.graph.starts[edge]
            for slot in range(self.graph.starts[edge + 1] - 1, first - 1, -1):
                if frame == 0:
                    token = self.entering(edge, frame, advanced(NO_FRAMES, self.graph.beginnings[slot]))
                elif slot == first:
                    token = self.entering(edge, frame, self.nodes[self.graph.sources[edge]])
                else:
                    token = advanced(self.slots[slot - 1], leave[states[slot - 1]])
                token = merged(advanced(self.slots[slot], stay[states[slot]]), token)
                if token.score > last_top - beam:
                    self.slots[slot] = advanced(token, self.score(states[slot], frame) - last_top)
                    top = max(top, self.slots[slot].score)
                else:
                    self.slots[slot] = NO_PATH
        return top

    cdef inline Token entering(self, int edge, int frame, Token token) noexcept nogil:
        cdef int word = self.graph.words[edge]
        if word >= 0:
            token.words, token.rival_words = followed_by(token.words, word), followed_by(token.rival_words, word)
        token.entered = frame
        return advanced(token, self.graph.weights[edge])

    cdef inline float score(self, int state, int frame) noexcept nogil:
        if self.scored_block[state] != frame // BLOCK:
            self.scored_block[state] = frame // BLOCK
            self.scorer.score(self.utterance, state, frame - frame % BLOCK, &self.scores[state, 0])
        return self.acoustic_scale * self.scores[state, frame % BLOCK]

    cdef void reach_nodes(self, int frame) noexcept nogil:
        cdef int node, edge, last
        cdef Token token
        for node in range(self.graph.nodes):
            self.nodes[node] = NO_PATH
        for edge in range(self.graph.edges):
            node, last = self.graph.targets[edge], self.graph.starts[edge + 1] - 1
            token = advanced(self.slots[last], self.graph.leave[self.graph.states[last]])
            if token.score > self.nodes[node].score:
                self.arrivals[frame * self.graph.nodes + node] = Arrival(edge, token.entered)
            self.nodes[node] = merged(self.nodes[node], token)

    cdef bint conclude(self) noexcept nogil:
        """Find the best path that may end here, and the best that holds no word. False if none may end."""
        cdef int edge, slot
        cdef Token token
        self.best, self.best_edge, self.silence = NO_PATH, -1, -INFINITY
        for edge in range(self.graph.edges):
            for slot in range(self.graph.starts[edge], self.graph.starts[edge + 1]):
                if self.slots[slot].words == NO_WORDS:
                    self.silence = log_sum(self.silence, self.slots[slot].score)
                token = advanced(self.slots[slot], self.graph.endings[slot])
                if token.score > self.best.score:
                    self.best_edge = edge
                if token.score > -INFINITY:
                    self.best = merged(self.best, token)
        return self.best_edge >= 0

    cdef list best_words(self):
        cdef Arrival step = Arrival(self.best_edge, self.best.entered)
        cdef int end = self.utterance.count
        words = []
        while 0 <= step.entered < end:
            if self.graph.words[step.edge] >= 0:
                words.append((self.graph.words[step.edge], step.entered, end))
            end = step.entered
            if end:
                step = self.arrivals[(end - 1) * self.graph.nodes + self.graph.sources[step.edge]]
        words.reverse()
        return words
