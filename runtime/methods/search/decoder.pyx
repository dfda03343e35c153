"""The core's search over HMM graphs, with its memory from an arena."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from rasr.runtime.methods.search.path import Step


cdef extern from "hmm/search.h" nogil:
    ctypedef struct rasr_hmm_graph:
        int nodes, edges, slots
        const int* sources
        const int* targets
        const int* words
        const int* starts
        const int* states
        const float* weights
        const float* stay
        const float* leave
        const float* beginnings
        const float* endings

    ctypedef struct rasr_hmm_link:
        int32_t previous, edge, end
        float score, lead

    ctypedef struct rasr_hmm_path:
        float score
        int32_t link

    ctypedef struct rasr_hmm_token:
        float lead
        rasr_hmm_path* paths

    ctypedef struct rasr_hmm_search:
        rasr_hmm_link* links
        double offset
        float silence

    size_t rasr_hmm_plan(rasr_hmm_search*, const rasr_hmm_graph*, int, int)
    void rasr_hmm_init(rasr_hmm_search*, const rasr_hmm_scores*, void*)
    const rasr_hmm_token* rasr_hmm_decode(rasr_hmm_search*, const rasr_hmm_graph*, int, float, int)


@cython.final
cdef class Decoder:
    """Searches whichever of its `graphs` is chosen. With a `depth` from 3, it can rank so many sentences."""

    cdef readonly tuple graphs
    cdef readonly Graph graph
    cdef readonly Scores scores
    cdef readonly float beam
    cdef readonly double score  # of the path that `decode` last found
    cdef readonly list steps  # its words
    cdef Utterance utterance
    cdef rasr_hmm_search core
    cdef unsigned char[::1] memory
    cdef int depth

    def __init__(self, graphs, Scores scores not None, arena, float beam, int depth=2):
        self.graphs, self.scores, self.utterance = tuple(graphs), scores, scores.utterance
        self.graph, self.beam, self.depth, self.steps = self.graphs[0], beam, max(depth, 2), []
        cdef rasr_hmm_graph largest = core_graph(self.graph, False)
        for graph in self.graphs:
            largest.nodes, largest.edges = max(largest.nodes, graph.nodes), max(largest.edges, graph.edges)
            largest.slots = max(largest.slots, graph.slots)
        self.memory = arena.take("B", rasr_hmm_plan(&self.core, &largest, self.utterance.capacity, self.depth))
        rasr_hmm_init(&self.core, &scores.core, &self.memory[0])

    def choose(self, int number):
        self.graph = self.graphs[number]

    def decode(self, bint unfinished=False):
        """Search the utterance, for a path that may end anywhere if it is `unfinished`.

        Gives its margins in log-likelihood, over the best path with other words and over silence alone. A path that
        left the beam counts as its width.
        """
        with nogil:
            self.scores.scorer.prepare(self.utterance)
            self.scores.rewind()
        cdef const rasr_hmm_token* end = self.search(self.graph, unfinished, self.beam, 2)
        self.steps, self.score = self.best_path(self.graph, end)
        if not end.paths[0].score > -INFINITY:
            return 0.0, -self.beam
        cdef float best = end.paths[0].score
        return min(best - end.paths[1].score, self.beam), min(best - self.core.silence, self.beam)

    def compete(self, Graph graph not None):
        """The steps and the score of the best path through another of `graphs`, in the utterance just decoded.

        No margin is asked of it, so half the beam will do.
        """
        if graph not in self.graphs:
            raise ValueError("no memory was taken for the graph")
        return self.best_path(graph, self.search(graph, False, self.beam / 2, 1))

    def rank(self, bint unfinished=False):
        """`(score, edges of its words)` for the best sentences. It searches again, so it changes no hypothesis."""
        if self.depth < 3:
            raise ValueError("no memory was taken for a ranking")
        cdef const rasr_hmm_token* end = self.search(self.graph, unfinished, self.beam, self.depth)
        return [
            (end.paths[rank].score, [step.edge for step in self.trace(self.graph, end.paths[rank].link, 0)])
            for rank in range(self.depth)
            if end.paths[rank].score > -INFINITY
        ]

    cdef const rasr_hmm_token* search(self, Graph graph, bint unfinished, float beam, int depth) noexcept:
        cdef rasr_hmm_graph searched = core_graph(graph, unfinished)
        with nogil:
            return rasr_hmm_decode(&self.core, &searched, self.utterance.count, beam, depth)

    cdef tuple best_path(self, Graph graph, const rasr_hmm_token* end):
        if not end.paths[0].score > -INFINITY:
            return [], -INFINITY
        return self.trace(graph, end.paths[0].link, end.lead), end.paths[0].score + self.core.offset

    cdef list trace(self, Graph graph, int last, float lead):
        cdef rasr_hmm_link link, before
        steps = []
        while last >= 0:
            link = self.core.links[last]
            last = link.previous
            before = self.core.links[last] if last >= 0 else rasr_hmm_link(-1, -1, 0, 0, 0)
            if (word := graph.words[link.edge]) >= 0:
                score = link.score - before.score - graph.weights[link.edge]
                steps.append(Step(word, link.edge, before.end, link.end, score, min(lead, self.beam)))
                lead = link.lead
        return steps[::-1]


cdef rasr_hmm_graph core_graph(Graph graph, bint ends_anywhere) noexcept:
    cdef rasr_hmm_graph core = rasr_hmm_graph(
        graph.nodes, graph.edges, graph.slots,
        &graph.sources[0], &graph.targets[0], &graph.words[0], &graph.starts[0], &graph.states[0],
        &graph.weights[0], &graph.stay[0], &graph.leave[0], &graph.beginnings[0], NULL,
    )
    if not ends_anywhere:
        core.endings = &graph.endings[0]
    return core
