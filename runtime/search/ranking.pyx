"""The likeliest few sentences of a word graph."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from rasr.runtime.search.graph cimport Graph
from rasr.runtime.search.scores cimport Scores, frame_of, score_of
from rasr.runtime.search.trail cimport NO_LINK, NO_WORDS, Link, Trail, followed_by, log_sum


cdef struct Path:
    float score
    uint32_t words
    int link
    int edge  # of its latest word while the trail lacks that, and otherwise -1


@cython.final
cdef class Ranking:
    """Token passing in which each slot and node keeps `depth` paths with different words, the best first.

    It is a second search, so those who don't ask for it pay nothing, and asking can't change the best guess.
    Its places are the graph's slots, then its nodes, and then one for the end.
    """

    cdef Scores scores
    cdef Graph graph
    cdef Trail trail
    cdef float beam
    cdef int depth
    cdef Path* paths  # (places, depth)
    cdef unsigned char[::1] sizes
    cdef object block

    def __init__(self, graphs, Scores scores, arena, float beam, unsigned char depth):
        self.scores, self.beam, self.depth = scores, beam, depth
        places = max([graph.slots + graph.nodes + 1 for graph in graphs])
        cdef unsigned char[:, :, ::1] block = arena.take("B", places, depth, sizeof(Path))
        self.block, self.paths = block, <Path*>&block[0, 0, 0]
        self.sizes = arena.take("B", places)
        self.trail = Trail(arena, depth * (scores.utterance.capacity + places))

    def rank(self, Graph graph not None):
        """`(score, edges of its words)` for each sentence within the beam, in the utterance that was just decoded."""
        if graph.slots + graph.nodes >= self.sizes.shape[0]:
            raise ValueError("the graph is larger than those that the memory was taken for")
        self.graph = graph
        cdef int end = graph.slots + graph.nodes, link
        with nogil:
            self.search(self.beam)
            if not self.sizes[end]:
                self.search(INFINITY)
        sentences = []
        for path in self.at(end)[: self.sizes[end]]:
            edges, link = [path.edge] if path.edge >= 0 else [], path.link
            while link != NO_LINK:
                edges.insert(0, self.trail.links[link].edge)
                link = self.trail.links[link].previous
            sentences.append((path.score, edges))
        return sentences

    cdef inline Path* at(self, int place) noexcept nogil:
        return self.paths + <size_t>place * self.depth

    cdef void search(self, float beam) noexcept nogil:
        cdef int frame, slot
        cdef float top = 0
        self.sizes[:] = 0
        self.trail.count = 0
        self.scores.rewind()
        for frame in range(self.scores.utterance.count):
            top = self.consume(frame, top, beam)
            self.reach_nodes()
        for slot in range(self.graph.slots):
            self.pass_on(slot, self.graph.slots + self.graph.nodes, self.graph.endings[slot], -1)

    cdef float consume(self, int frame, float last_top, float beam) noexcept nogil:
        cdef float top = -INFINITY
        cdef int edge, slot, state
        for edge in range(self.graph.edges):
            for slot in range(self.graph.starts[edge + 1] - 1, self.graph.starts[edge] - 1, -1):
                state = self.graph.states[slot]
                self.advance(slot, self.graph.stay[state])
                if frame == 0:
                    self.offer(Path(self.graph.beginnings[slot], NO_WORDS, NO_LINK, -1), slot, edge)
                elif slot == self.graph.starts[edge]:
                    self.pass_on(self.graph.slots + self.graph.sources[edge], slot, 0, edge)
                else:
                    self.pass_on(slot - 1, slot, self.graph.leave[self.graph.states[slot - 1]], -1)
                while self.sizes[slot] and self.at(slot)[self.sizes[slot] - 1].score <= last_top - beam:
                    self.sizes[slot] -= 1
                if self.sizes[slot]:
                    self.advance(slot, score_of(self.scores, frame_of(self.scores, frame), state) - last_top)
                    top = max(top, self.at(slot).score)
        return top

    cdef inline void advance(self, int place, float gain) noexcept nogil:
        cdef int rank
        for rank in range(self.sizes[place]):
            self.at(place)[rank].score += gain

    cdef inline void pass_on(self, int origin, int place, float gain, int entered) noexcept nogil:
        cdef Path path
        cdef int rank
        for rank in range(self.sizes[origin]):
            path = self.at(origin)[rank]
            path.score += gain
            self.offer(path, place, entered)

    cdef void offer(self, Path path, int place, int entered) noexcept nogil:
        """Put a path in its rank at `place`, which it reaches by entering the edge `entered` unless that is -1."""
        if entered >= 0:
            path.score += self.graph.weights[entered]
            if self.graph.words[entered] >= 0:
                path.words, path.edge = followed_by(path.words, self.graph.words[entered]), entered
        if not path.score > -INFINITY:
            return
        cdef Path* ranked = self.at(place)
        cdef int rank = 0
        cdef float total
        while rank < self.sizes[place] and ranked[rank].words != path.words:
            rank += 1
        if rank < self.sizes[place]:
            total = log_sum(path.score, ranked[rank].score)
            if ranked[rank].score >= path.score:
                path = ranked[rank]
            path.score = total
        elif rank < self.depth:
            self.sizes[place] += 1
        elif path.score > ranked[rank - 1].score:
            rank -= 1
        else:
            return
        while rank and ranked[rank - 1].score < path.score:
            ranked[rank] = ranked[rank - 1]
            rank -= 1
        ranked[rank] = path

    cdef void reach_nodes(self) noexcept nogil:
        cdef int first = self.graph.slots, edge, last, place, rank
        cdef Path* path
        if self.trail.count + self.depth * self.graph.nodes > self.trail.capacity:
            self.forget_dead_paths()
        self.sizes[first : first + self.graph.nodes] = 0
        for edge in range(self.graph.edges):
            last = self.graph.starts[edge + 1] - 1
            self.pass_on(last, first + self.graph.targets[edge], self.graph.leave[self.graph.states[last]], -1)
        for place in range(first, first + self.graph.nodes):
            for rank in range(self.sizes[place]):
                path = &self.at(place)[rank]
                if path.edge >= 0:
                    path.link, path.edge = self.trail.add(Link(path.link, path.edge, 0, 0, 0)), -1
                    if path.link == NO_LINK:
                        self.sizes[place] = rank
                        break

    cdef void forget_dead_paths(self) noexcept nogil:
        cdef int slot, rank
        self.trail.release_all()
        for slot in range(self.graph.slots):
            for rank in range(self.sizes[slot]):
                self.trail.keep(self.at(slot)[rank].link)
        self.trail.compact()
        for slot in range(self.graph.slots):
            for rank in range(self.sizes[slot]):
                self.at(slot)[rank].link = self.trail.moved(self.at(slot)[rank].link)
