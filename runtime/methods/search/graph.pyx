"""The word graph that the decoder searches and the trainer aligns to."""

cimport cython
from libc.math cimport INFINITY

MAX_NODES = 1 << 16


@cython.final
cdef class Graph:
    """Nodes joined by edges, each a left-to-right chain of HMM states that takes at least one frame.

    Edge e leads from node `sources[e]` to `targets[e]` at the log weight `weights[e]`, says `words[e]` (-1 for
    silence), and owns the slots from `starts[e]` up to `starts[e + 1]`. A slot is one use of the HMM state
    `states[slot]`, which has the log probabilities `stay` and `leave`. An optional silence is an edge from a
    node to itself, so no edge is empty.

    A path has its first frame in a slot at the log weight `beginnings[slot]`, and its last at `endings[slot]`;
    -inf forbids it. So a graph can allow for a word that the start or the end of the audio cut short.

    A model's further graphs take `stay` and `leave` from its `first`.
    """

    def __init__(self, section, int state_count, int word_count, Graph first=None):
        self.nodes = section.integer("nodes", 1, MAX_NODES)
        self.sources = section.indices("sources", self.nodes, None)
        self.edges = self.sources.shape[0]
        self.targets = section.indices("targets", self.nodes, self.edges)
        self.words = section.indices("words", word_count, self.edges, lowest=-1)
        self.weights = section.floats("weights", self.edges)
        self.states = section.indices("states", state_count, None)
        self.slots = self.states.shape[0]
        self.starts = section.offsets("starts", self.slots)
        section.require(self.starts.shape[0] == self.edges + 1, "starts has the wrong shape")
        self.beginnings = section.floats("beginnings", self.slots)
        self.endings = section.floats("endings", self.slots)
        if first is None:
            self.stay, self.leave = section.floats("stay", state_count), section.floats("leave", state_count)
        else:
            section.require(first.stay.shape[0] == state_count, "it has other states than the first graph")
            self.stay, self.leave = first.stay, first.leave

    def chains(self):
        """The distinct chains of states that are words, each with one word that it says."""
        cdef int edge
        return {chain_of(self, edge): self.words[edge] for edge in range(self.edges) if self.words[edge] >= 0}

    def silences(self):
        """The distinct chains that are silence, each with its weight."""
        cdef int edge
        return {chain_of(self, edge): self.weights[edge] for edge in range(self.edges) if self.words[edge] < 0}

    def first_word_cost(self):
        """The least that a sentence's first word costs."""
        cdef int edge
        firsts = [edge for edge in range(self.edges) if self.words[edge] >= 0 and self.sources[edge] == 0]
        return -max([self.weights[edge] for edge in firsts], default=0)

    def choices(self, int edge):
        """The number of words that may be said in the place of the one on `edge`, with it."""
        if not 0 <= edge < self.edges:
            raise IndexError(edge)
        cdef int other, count = 0
        for other in range(self.edges):
            count += self.words[other] >= 0 and self.sources[other] == self.sources[edge]
        return count

    def allows(self, chains, bint unfinished=False):
        """Whether some sentence sounds as these words' chains do."""
        cdef int edge
        cdef bint ends = False
        nodes = {0}
        for chain in chains:
            before, nodes, ends = nodes, set(), False
            for edge in range(self.edges):
                if self.words[edge] >= 0 and self.states[self.starts[edge]] == <int>chain[0]:
                    if self.sources[edge] in before and chain_of(self, edge) == chain:
                        nodes.add(self.targets[edge])
                        ends |= unfinished or self.endings[self.starts[edge + 1] - 1] > -INFINITY
        return ends

    def weight(self, edges, bint unfinished=False):
        """The log weight of the sentence whose words lie on `edges`, with that of ending there."""
        cdef int edge
        cdef double total = 0, ending = 0
        for edge in edges:
            if not 0 <= edge < self.edges:
                raise IndexError(edge)
            total, ending = total + self.weights[edge], self.endings[self.starts[edge + 1] - 1]
        return total if unfinished else total + ending


cdef tuple chain_of(Graph graph, int edge):
    cdef int slot
    return tuple([graph.states[slot] for slot in range(graph.starts[edge], graph.starts[edge + 1])])
