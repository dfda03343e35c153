"""The forward-backward algorithm over a graph of phones with CTC's blanks."""

import numpy as np

from libc.math cimport INFINITY, log

cdef double LEAST_TOTAL = 1e-280


def occupancies(const float[:, ::1] likelihoods, graph, float[:, ::1] out):
    """The log of the sum over all paths of a `PhoneGraph`. Each unit's posterior in each step is added to `out`.

    `likelihoods` and `out` are (steps, units), and unit 0 is the blank. Each node has two states: in its phone, and in
    the blank after it. A phone follows the same phone only through a blank. With no path, this gives -inf.
    """
    cdef const int[::1] phones = graph.phones, sources = graph.sources, starts = graph.starts
    cdef const double[::1] weights = graph.weights, finals = graph.finals
    cdef Py_ssize_t steps = likelihoods.shape[0], nodes = phones.shape[0], step, node, arc
    # A row has each node's probability in either state, then in the blank, then in the phone.
    cdef double[:, ::1] forward = np.zeros((steps + 1, 3 * nodes))
    cdef double[::1] scales = np.empty(steps), leaving = np.zeros(2 * nodes)
    cdef double[::1] in_phone = np.array(graph.finals), in_blank = np.array(graph.finals)
    cdef int[::1] origins = np.empty(sources.shape[0], np.int32)
    cdef double total, log_total = 0, entering, blank, phone
    cdef double* before
    cdef double* now
    cdef const float* likelihood

    with nogil:
        for node in range(nodes):
            for arc in range(starts[node], starts[node + 1]):
                origins[arc] = sources[arc] + nodes * (phones[sources[arc]] == phones[node])
        forward[0, 0] = forward[0, nodes] = 1
        for step in range(steps):
            before, now, likelihood, total = &forward[step, 0], &forward[step + 1, 0], &likelihoods[step, 0], 0
            for node in range(nodes):
                entering = before[2 * nodes + node]
                for arc in range(starts[node], starts[node + 1]):
                    entering += weights[arc] * before[origins[arc]]
                now[2 * nodes + node] = phone = entering * likelihood[phones[node]]
                now[nodes + node] = blank = before[node] * likelihood[0]
                now[node] = phone + blank
                total += phone + blank
            scales[step] = 1 / (total + LEAST_TOTAL)
            log_total += log(total + LEAST_TOTAL)
            for node in range(3 * nodes):
                now[node] *= scales[step]

        total = 0
        for node in range(nodes):
            total += forward[steps, node] * finals[node]
    if not total > LEAST_TOTAL:
        return -INFINITY

    with nogil:
        for node in range(nodes):
            in_phone[node] = in_blank[node] = finals[node] / total
        for step in range(steps - 1, -1, -1):
            now, likelihood, blank = &forward[step + 1, 0], &likelihoods[step, 0], 0
            leaving[:] = 0
            for node in range(nodes):
                if now[node] == 0:  # or a state that was never reached would overflow
                    in_phone[node] = in_blank[node] = 0
                blank += now[nodes + node] * in_blank[node]
                out[step, phones[node]] += now[2 * nodes + node] * in_phone[node]
                in_phone[node] = entering = in_phone[node] * likelihood[phones[node]] * scales[step]
                for arc in range(starts[node], starts[node + 1]):
                    leaving[origins[arc]] += weights[arc] * entering
            out[step, 0] += blank
            for node in range(nodes):
                blank = in_blank[node] * likelihood[0] * scales[step] + leaving[node]
                in_phone[node] += blank
                in_blank[node] = blank + leaving[nodes + node]
    return log_total + log(total)
