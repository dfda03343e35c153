"""Counting frames toward the codewords of the runtime's codebook."""

from libc.math cimport log

import numpy as np

from rasr.runtime.native cimport BLOCK
from rasr.runtime.methods.native cimport Codebook



def count_frames(
    Codebook codebook,
    const double[:, ::1] weights,
    const float[:, ::1] vectors,
    const int[::1] states,
    const float[:, ::1] companions,
):
    """The E step for `vectors`, (frames, width), whose `states` mix the codewords by `weights`, (states, codewords).

    Gives the log-likelihood, the frames of each state in each codeword, and for each codeword the weighted sums
    of the `companions`, (frames, any), and of the vectors' outer products.
    """
    cdef int frames = vectors.shape[0], width = codebook.width, size = codebook.size
    if (vectors.shape[1], weights.shape[1], states.shape[0], companions.shape[0]) != (width, size, frames, frames):
        raise ValueError("the frames don't fit the codebook")
    if not 0 <= np.min(states) <= np.max(states) < weights.shape[0]:
        raise ValueError("the states don't fit the weights")
    totals = np.zeros((weights.shape[0], size)), np.zeros((size, companions.shape[1])), np.zeros((size, width, width))
    cdef double[:, ::1] counts = totals[0], sums = totals[1]
    cdef double[:, :, ::1] products = totals[2]
    cdef const float[:, ::1] rows = np.pad(np.ascontiguousarray(vectors.T), ((0, 0), (0, BLOCK)))
    cdef float total[BLOCK]
    cdef double log_likelihood = 0, mixed, share
    cdef int frame, lane, state, codeword, row
    with nogil:
        for frame in range(frames):
            lane, state, mixed = frame % BLOCK, states[frame], 0
            if lane == 0:
                codebook.score(&rows[0, frame], rows.shape[1], total)
            for codeword in range(size):
                mixed += weights[state, codeword] * codebook.shares[codeword, lane]
            log_likelihood += total[lane] + log(mixed)
            for codeword in range(size):
                share = weights[state, codeword] * codebook.shares[codeword, lane]
                if share >= NEGLIGIBLE_FRAMES * mixed:
                    share /= mixed
                    counts[state, codeword] += share
                    add_scaled(&sums[codeword, 0], &companions[frame, 0], share, companions.shape[1])
                    for row in range(width):
                        add_scaled(&products[codeword, row, 0], &vectors[frame, 0], share * vectors[frame, row], width)
    return log_likelihood, *totals


cdef inline void add_scaled(double* total, const float* values, double scale, int count) noexcept nogil:
    cdef int index
    for index in range(count):
        total[index] += scale * values[index]
