"""State posteriors over a word graph."""

from libc.math cimport INFINITY, exp, log

import numpy as np

from rasr.runtime.native cimport BLOCK, Kernels, chosen_kernels
from rasr.runtime.methods.native cimport Graph

cdef double NEGLIGIBLE = 1e-250  # a smaller share of a frame's probability is dropped, before it turns subnormal
cdef const Kernels* kernels = chosen_kernels()


def forward_backward(Graph graph, const float[:, ::1] scores):
    """Baum's recursions in scaled probabilities, for `scores`, the (frames, states) log-likelihoods.

    Gives the log-likelihood of all paths, each state's posterior in each frame, and the expected number of times
    that each state is left. If no path fits the frames, the first is -inf and the others are zero. Scores more
    than 87 below their frame's best count as 87 below it, except -inf, which forbids a state.
    """
    cdef int frames = scores.shape[0], states = scores.shape[1]
    if states != graph.stay.shape[0]:
        raise ValueError("the scores don't fit the graph")
    posteriors, exits = np.zeros((frames, states), np.float32), np.zeros(states)
    cdef float[:, ::1] posterior_view = posteriors
    cdef double[::1] exit_view = exits
    cdef Trellis trellis = Trellis(graph, frames)
    cdef double total
    with nogil:
        total = trellis.emit(scores) + trellis.forward()
        if total > -INFINITY:
            trellis.backward(posterior_view, exit_view)
    return total, posteriors, exits


cdef class Trellis:
    cdef Graph graph
    cdef int frames
    cdef float[:, ::1] emission  # (frames, slots), relative to each frame's best
    cdef double[:, ::1] alpha  # (frames + 1, slots), each row summing to 1; row 0 is before the first frame
    cdef double[::1] growth  # what each row of alpha was divided by
    cdef double[::1] stay, leave, begin, end, enter, at_node, ahead

    def __init__(self, Graph graph, int frames):
        self.graph, self.frames = graph, frames
        self.emission = np.zeros((frames, graph.slots + BLOCK), np.float32)
        self.alpha = np.zeros((frames + 1, graph.slots))
        self.growth = np.empty(frames + 1)
        self.stay, self.leave, self.begin, self.end, self.ahead = np.empty((5, graph.slots))
        self.enter, self.at_node = np.empty(graph.edges), np.zeros(graph.nodes)
        cdef int index
        for index in range(graph.slots):
            self.stay[index] = exp(graph.stay[graph.states[index]])
            self.leave[index] = exp(graph.leave[graph.states[index]])
            self.begin[index], self.end[index] = exp(graph.beginnings[index]), exp(graph.endings[index])
        for index in range(graph.edges):
            self.enter[index] = exp(graph.weights[index])

    cdef double emit(self, const float[:, ::1] scores) noexcept nogil:
        """Fill `emission`, and give the log of what was taken out of it."""
        cdef const int* states = &self.graph.states[0]
        cdef int frame, slot, slots = self.graph.slots
        cdef double removed = 0
        cdef float top
        cdef float* row
        for frame in range(self.frames):
            row, top = &self.emission[frame, 0], -INFINITY
            for slot in range(slots):
                top = max(top, scores[frame, states[slot]])
            for slot in range(slots):
                row[slot] = scores[frame, states[slot]] - top
            kernels.exp(row, row, slots)
            for slot in range(slots):
                if scores[frame, states[slot]] == -INFINITY:
                    row[slot] = 0
            removed += top
        return removed

    cdef double forward(self) noexcept nogil:
        cdef const int* starts = &self.graph.starts[0]
        cdef int frame, edge, slot
        cdef double arriving, total, log_total = 0
        cdef double* before
        cdef double* now
        for frame in range(self.frames):
            before, now, total = &self.alpha[frame, 0], &self.alpha[frame + 1, 0], 0
            for edge in range(self.graph.edges):
                arriving = self.at_node[self.graph.sources[edge]] * self.enter[edge]
                for slot in range(starts[edge], starts[edge + 1]):
                    if frame == 0:
                        arriving = self.begin[slot] * self.enter[edge]
                    now[slot] = (arriving + before[slot] * self.stay[slot]) * self.emission[frame, slot]
                    arriving = before[slot] * self.leave[slot]
                    total += now[slot]
            if not total > 0:
                return -INFINITY
            self.growth[frame] = total
            log_total += log(total)
            total = 1 / total
            for slot in range(self.graph.slots):
                now[slot] = now[slot] * total if now[slot] * total > NEGLIGIBLE else 0
            self.at_node[:] = 0
            for edge in range(self.graph.edges):
                slot = starts[edge + 1] - 1
                self.at_node[self.graph.targets[edge]] += now[slot] * self.leave[slot]
        total = 0
        for slot in range(self.graph.slots):
            total += self.alpha[self.frames, slot] * self.end[slot]
        self.growth[self.frames] = total
        return log_total + log(total)

    cdef void backward(self, float[:, ::1] posteriors, double[::1] exits) noexcept nogil:
        """`ahead` and `at_node` hold the scaled probability of all later frames, from a slot or a node."""
        cdef const int* starts = &self.graph.starts[0]
        cdef const int* states = &self.graph.states[0]
        cdef int frame, edge, slot
        cdef double onward, leaving, beta, alpha, shrink
        self.ahead[:] = 0
        self.at_node[:] = 0
        for frame in range(self.frames - 1, -1, -1):
            shrink = 1 / self.growth[frame]
            for edge in range(self.graph.edges):
                onward = self.at_node[self.graph.targets[edge]]
                for slot in range(starts[edge + 1] - 1, starts[edge] - 1, -1):
                    alpha, leaving = self.alpha[frame + 1, slot], self.leave[slot] * onward
                    onward = self.ahead[slot]
                    beta = leaving + self.stay[slot] * onward
                    if frame == self.frames - 1:
                        beta = self.end[slot] / self.growth[self.frames]
                    if alpha * beta > 1e-30:
                        posteriors[frame, states[slot]] += alpha * beta
                        exits[states[slot]] += alpha * leaving
                        self.ahead[slot] = beta * self.emission[frame, slot] * shrink
                    else:
                        self.ahead[slot] = 0
            self.at_node[:] = 0
            for edge in range(self.graph.edges):
                self.at_node[self.graph.sources[edge]] += self.enter[edge] * self.ahead[starts[edge]]
