"""Viterbi beam search over a word graph."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from rasr.runtime.search.path import Step

from rasr.runtime.pipeline.stage cimport Scorer
from rasr.runtime.pipeline.utterance cimport Utterance
from rasr.runtime.search.graph cimport Graph
from rasr.runtime.search.scores cimport Frame, Scores, frame_of, score_of
from rasr.runtime.search.trail cimport NO_LINK, NO_WORDS, Link, Trail, followed_by, log_sum


cdef struct Token:
    # The best path to a slot or node, and the best one there with other words.
    float score, rival_score
    uint32_t words, rival_words
    int link  # by which the best path reached its edge
    float lead  # its least over the paths with other words that it has met since its last word ended


cdef Token NO_PATH = Token(-INFINITY, -INFINITY, NO_WORDS, NO_WORDS, NO_LINK, INFINITY)
cdef Token NO_FRAMES = Token(0, -INFINITY, NO_WORDS, NO_WORDS, NO_LINK, INFINITY)


cdef inline Token advanced(Token token, float gain) noexcept nogil:
    token.score += gain
    token.rival_score += gain
    return token


cdef inline Token summed(Token one, Token other) noexcept nogil:
    """`merged`, for the same words and no rivals, as is usual. It has no branch for the processor to guess."""
    cdef float top = max(one.score, other.score)
    one.lead = min(top - one.score + one.lead, top - other.score + other.lead)
    one.link += (other.score > one.score) * (other.link - one.link)
    one.score = log_sum(one.score, other.score)
    return one


cdef inline Token merged(Token best, Token other) noexcept nogil:
    if other.words == best.words and max(best.rival_score, other.rival_score) == -INFINITY:
        return summed(best, other)
    if other.score > best.score:
        best, other = other, best
    cdef float lead = best.score - other.score
    if other.words == best.words:
        lead += other.lead
        best.score = log_sum(best.score, other.score)
        other.score, other.words = other.rival_score, other.rival_words
    if other.words == best.rival_words:
        best.rival_score = log_sum(best.rival_score, other.score)
    elif other.score > best.rival_score:
        best.rival_score, best.rival_words = other.score, other.words
    best.lead = min(best.lead, lead)
    return best


@cython.final
cdef class Decoder:
    """Token passing, over `graph` or whichever of `other_graphs` is chosen. They share its memory.

    Paths with the same words are summed where they meet, as training sums them. Keeping only the best, as plain
    Viterbi does, would favour silence and short words, which have fewer alignments.
    """

    cdef readonly tuple graphs
    cdef readonly Graph graph
    cdef readonly Scores scores
    cdef readonly float beam
    cdef readonly double score  # of the path that `decode` last found
    cdef Utterance utterance
    cdef Trail trail
    cdef object blocks
    cdef Token* slots
    cdef Token* nodes
    cdef Link* arrivals  # how the best path reached each node in this frame
    cdef unsigned char[::1] occupied  # for each edge, whether a path is in it
    cdef double offset  # what has been taken from the scores to keep them near 0, for precision
    cdef Token best
    cdef Link ending
    cdef float silence
    cdef list found

    def __init__(
        self, Graph graph, Scorer scorer, Utterance utterance, arena, float beam, float acoustic_scale, other_graphs=()
    ):
        self.graph, self.graphs, self.utterance, self.beam = graph, (graph, *other_graphs), utterance, beam
        self.scores = Scores(scorer, utterance, arena, acoustic_scale)
        cdef int slots = max([each.slots for each in self.graphs]), nodes = max([each.nodes for each in self.graphs])
        cdef unsigned char[:, ::1] tokens = arena.take("B", slots + nodes, sizeof(Token))
        cdef unsigned char[:, ::1] arrivals = arena.take("B", nodes, sizeof(Link))
        self.blocks = tokens, arrivals
        self.slots, self.nodes = <Token*>&tokens[0, 0], <Token*>&tokens[slots, 0]
        self.arrivals = <Link*>&arrivals[0, 0]
        self.occupied = arena.take("B", max([each.edges for each in self.graphs]))
        self.trail = Trail(arena, utterance.capacity + 2 * (slots + nodes))
        self.found = []

    def choose(self, int number):
        self.graph = self.graphs[number]

    def decode(self):
        """Search the utterance. Gives `(words, rival_margin, silence_margin)`.

        `words` lists the best path's `(word, first frame, end frame)`. The margins are its lead in log-likelihood
        over the best path with other words and over silence alone; a path that left the beam counts as its width.
        """
        with nogil:
            self.scores.scorer.prepare(self.utterance)
            self.scores.rewind()
        self.found, self.score = self.best_path()
        if self.ending.edge < 0:
            return [], 0.0, -self.beam
        rival_margin, silence_margin = self.best.score - self.best.rival_score, self.best.score - self.silence
        words = [(step.word, step.start, step.end) for step in self.found]
        return words, min(rival_margin, self.beam), min(silence_margin, self.beam)

    def steps(self):
        """The words of the path that `decode` last found."""
        return self.found

    def compete(self, Graph graph not None):
        """The steps and the score of the best path through another of `graphs`, in the utterance just decoded."""
        if graph not in self.graphs:
            raise ValueError("no memory was taken for the graph")
        chosen, self.graph = self.graph, graph
        try:
            return self.best_path()
        finally:
            self.graph = chosen

    cdef tuple best_path(self):
        with nogil:
            self.search(self.beam)
            if not self.conclude():
                self.search(INFINITY)
                self.conclude()
        cdef Link link = self.ending, before
        cdef float lead = self.best.lead
        steps = []
        while link.edge >= 0:
            before = Link(NO_LINK, -1, 0, 0, 0) if link.previous == NO_LINK else self.trail.links[link.previous]
            if (word := self.graph.words[link.edge]) >= 0:
                score = link.score - before.score - self.graph.weights[link.edge]
                steps.append(Step(word, link.edge, before.end, link.end, score, min(lead, self.beam)))
                lead = link.lead
            link = before
        steps.reverse()
        return steps, self.best.score + self.offset

    cdef void search(self, float beam) noexcept nogil:
        cdef int slot, frame
        for slot in range(self.graph.slots):
            self.slots[slot] = NO_PATH
        self.occupied[:] = True
        self.trail.count, self.offset = 0, 0
        cdef float top = 0
        for frame in range(self.utterance.count):
            self.offset += top
            top = self.consume(frame, top, beam)
            if self.trail.count + self.graph.nodes > self.trail.capacity:
                self.forget_dead_paths()
            self.reach_nodes(frame)

    cdef float consume(self, int frame, float last_top, float beam) noexcept nogil:
        """Move every token on by one frame, and give the best score."""
        cdef const int* states = &self.graph.states[0]
        cdef const float* stay = &self.graph.stay[0]
        cdef const float* leave = &self.graph.leave[0]
        cdef const int* starts = &self.graph.starts[0]
        cdef Token* slots = self.slots
        cdef Frame heard = frame_of(self.scores, frame)
        cdef float top = -INFINITY, least = last_top - beam
        cdef int edge, slot, first
        cdef bint occupied
        cdef Token token
        for edge in range(self.graph.edges):
            if not self.occupied[edge]:
                if self.nodes[self.graph.sources[edge]].score + self.graph.weights[edge] <= least:
                    continue
            first, occupied = starts[edge], False
            for slot in range(starts[edge + 1] - 1, first - 1, -1):
                if frame == 0:
                    token = self.entering(edge, advanced(NO_FRAMES, self.graph.beginnings[slot]))
                elif slot == first:
                    token = self.entering(edge, self.nodes[self.graph.sources[edge]])
                elif slots[slot].score == -INFINITY and slots[slot - 1].score == -INFINITY:
                    continue
                else:
                    token = advanced(slots[slot - 1], leave[states[slot - 1]])
                token = merged(advanced(slots[slot], stay[states[slot]]), token)
                if token.score > least:
                    token = advanced(token, score_of(self.scores, heard, states[slot]) - last_top)
                    slots[slot], top, occupied = token, max(top, token.score), True
                else:
                    slots[slot] = NO_PATH
            self.occupied[edge] = occupied
        return top

    cdef inline Token entering(self, int edge, Token token) noexcept nogil:
        cdef int word = self.graph.words[edge]
        if word >= 0:
            token.words, token.rival_words = followed_by(token.words, word), followed_by(token.rival_words, word)
        return advanced(token, self.graph.weights[edge])

    cdef inline void arrive(self, Token token, int edge, int end, Token* best, Link* arrival) noexcept nogil:
        """Merge a token that leaves `edge` into `best`, and note its way if it wins."""
        if token.score > best.score:
            arrival[0] = Link(token.link, edge, end, token.score + self.offset, token.lead)
        if self.graph.words[edge] >= 0:
            token.lead = INFINITY
        if token.score > -INFINITY:
            best[0] = merged(best[0], token)

    cdef void reach_nodes(self, int frame) noexcept nogil:
        cdef int node, edge, last
        cdef Token token
        for node in range(self.graph.nodes):
            self.nodes[node] = NO_PATH
        for edge in range(self.graph.edges):
            if self.occupied[edge]:
                node, last = self.graph.targets[edge], self.graph.starts[edge + 1] - 1
                token = advanced(self.slots[last], self.graph.leave[self.graph.states[last]])
                self.arrive(token, edge, frame + 1, &self.nodes[node], &self.arrivals[node])
        for node in range(self.graph.nodes):
            if self.nodes[node].score > -INFINITY:
                self.nodes[node].link = self.trail.add(self.arrivals[node])
                if self.nodes[node].link == NO_LINK:
                    self.nodes[node] = NO_PATH

    cdef void forget_dead_paths(self) noexcept nogil:
        cdef int slot
        self.trail.release_all()
        for slot in range(self.graph.slots):
            self.trail.keep(self.slots[slot].link)
        self.trail.compact()
        for slot in range(self.graph.slots):
            self.slots[slot].link = self.trail.moved(self.slots[slot].link)

    cdef bint conclude(self) noexcept nogil:
        """Find the best path that may end here, and the best that holds no word. False if none may end."""
        cdef int edge, slot
        cdef Token token
        self.best, self.ending.edge, self.silence = NO_PATH, -1, -INFINITY
        for edge in range(self.graph.edges):
            for slot in range(self.graph.starts[edge], self.graph.starts[edge + 1]):
                if self.slots[slot].words == NO_WORDS:
                    self.silence = log_sum(self.silence, self.slots[slot].score)
                token = advanced(self.slots[slot], self.graph.endings[slot])
                self.arrive(token, edge, self.utterance.count, &self.best, &self.ending)
        return self.ending.edge >= 0
