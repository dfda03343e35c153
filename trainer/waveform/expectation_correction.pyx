"""Expectation correction for a left-to-right chain of autoregressions in white noise.

The exact posterior of the clean signal has a Gaussian for every path through the states. Both passes collapse these
to one for each state, at the ends of the segments. Within a segment no state changes, and both passes are exact.
"""

cimport cython
from libc.math cimport INFINITY, exp

import numpy as np

cdef double LEAST_POSTERIOR = 1e-9  # a posterior that the backward pass follows no further


@cython.final
cdef class Inference:
    """The forward pass, which runs at once, and the backward pass that corrects it.

    `gains`, (segments, states), and `noise` are variances. Boundary n lies before segment n.
    A state is entered by 0 `moves`, from itself, or by 1.
    """

    cdef readonly double log_likelihood
    cdef Kalman kalman
    cdef Py_ssize_t count, states, order
    cdef double noise
    cdef const double[:, ::1] samples, predictors, gains
    cdef double[:, ::1] transitions  # (moves, the state left): log-probabilities
    cdef double[:, ::1] joint  # (boundary, state): log p(state, the samples so far)
    cdef double[:, :, ::1] filtered  # (boundary, state, Gaussian): the hidden vector, given the same

    def __init__(self, chain, segments, gains, double noise):
        self.samples, self.predictors, self.gains = segments.rows, chain.predictors, gains
        self.count, self.states, self.order = len(segments.rows), len(chain.stay), segments.order
        if gains.shape != (self.count, self.states) or chain.predictors.shape != (self.states, self.order):
            raise ValueError("the gains or the predictors don't fit the segments")
        if not 0 < self.states <= self.count:
            raise ValueError("each state needs a segment")
        self.noise = noise
        self.kalman = Kalman(self.order, segments.length)
        self.transitions = np.log([chain.stay, 1 - chain.stay])
        self.joint = np.full((self.count + 1, self.states), -INFINITY)
        filtered = np.zeros((self.count + 1, self.states, self.order * (self.order + 1)))
        # All that is known of the first clean samples is that they were heard in the noise.
        filtered[0, 0] = np.append(segments.samples[: self.order][::-1], noise * np.eye(self.order))
        self.filtered = filtered
        self.joint[0, 0] = -self.transitions[0, 0]  # the first segment is in the first state for certain
        cdef Py_ssize_t segment
        with nogil:
            for segment in range(self.count):
                self.advance(segment)
        self.log_likelihood = self.joint[self.count, self.states - 1] + self.transitions[1, self.states - 1]

    def correct(self):
        """What all the samples say: p(state) and the innovation's mean square in it, and the noise's mean square.

        The arrays are (segments, states). Where a state has next to no probability, its mean square is its gain.
        """
        posteriors, innovations = np.zeros((self.count + 1, self.states)), np.array(self.gains)
        cdef double[:, ::1] posterior = posteriors, innovation = innovations
        cdef double[:, :, ::1] smoothed = np.array(self.filtered)
        cdef double[:, ::1] starts = np.zeros((2, smoothed.shape[2]))
        cdef double weights[2]
        cdef Powers powers[2]
        cdef double share, weight, noise = 0
        cdef Py_ssize_t segment, state, moves, before
        posterior[self.count, self.states - 1] = 1
        with nogil:
            for segment in range(self.count - 1, -1, -1):
                for state in range(self.states):
                    if not posterior[segment + 1, state] > LEAST_POSTERIOR:
                        continue
                    for moves in range(2):
                        weights[moves] = self.enter(segment, state, moves)
                        if weights[moves] > -INFINITY:
                            # The correction: how well this way in foretold the smoothed mean.
                            weights[moves] += self.kalman.aim(&smoothed[segment + 1, state, 0])
                            powers[moves] = self.kalman.smooth()
                            copy(&starts[moves, 0], &self.kalman.start[0], self.order)
                    innovation[segment, state] = 0
                    for moves in range(2):
                        share = exp(weights[moves] - log_add(weights[0], weights[1]))
                        weight, before = share * posterior[segment + 1, state], state - moves
                        if weight > 0:
                            innovation[segment, state] += share * powers[moves].innovation
                            noise += weight * powers[moves].noise
                            posterior[segment, before] += weight
                            share = weight / posterior[segment, before]
                            merge(&smoothed[segment, before, 0], &starts[moves, 0], share, self.order)
        return posteriors[1:], innovations, noise / self.count

    cdef void advance(self, Py_ssize_t segment) noexcept nogil:
        cdef double* joint = &self.joint[segment + 1, 0]
        cdef double weight, share
        cdef Py_ssize_t state, moves
        # Only states that the start can reach, and that can reach the end.
        for state in range(max(0, self.states - self.count + segment), min(segment + 1, self.states)):
            for moves in range(2):
                weight = self.enter(segment, state, moves)
                if weight > -INFINITY:
                    joint[state] = log_add(joint[state], weight)
                    share = exp(weight - joint[state])
                    merge(&self.filtered[segment + 1, state, 0], &self.kalman.end[0], share, self.order)

    cdef double enter(self, Py_ssize_t segment, Py_ssize_t state, Py_ssize_t moves) noexcept nogil:
        """Filter the segment for one pair of states. Gives log p(the pair, the samples to the segment's end)."""
        cdef Py_ssize_t before = state - moves
        if before < 0 or self.joint[segment, before] == -INFINITY:
            return -INFINITY
        cdef Regime regime = Regime(&self.predictors[state, 0], self.gains[segment, state], self.noise)
        cdef double score = self.kalman.filter(&self.filtered[segment, before, 0], &self.samples[segment, 0], regime)
        return self.joint[segment, before] + self.transitions[moves, before] + score
