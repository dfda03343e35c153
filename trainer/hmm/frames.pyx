"""Scoring an utterance with the runtime's mixtures, and counting its frames toward their Gaussians."""

from libc.math cimport INFINITY, fabs

import numpy as np

from rasr.runtime.native cimport BLOCK, SPAN
from rasr.runtime.methods.native cimport Mixtures

cdef float NEGLIGIBLE_FRAMES = 1e-3


cdef class Frames:
    """One utterance's `features`, (width, count), laid out both for the kernels and for summing."""

    cdef Mixtures mixtures
    cdef const float[:, ::1] rows, vectors
    cdef int count

    def __init__(self, Mixtures mixtures, features):
        width, self.count = features.shape
        if width != mixtures.width:
            raise ValueError("the features don't fit the mixtures")
        self.mixtures = mixtures
        rows = np.zeros((width, self.count + BLOCK), np.float32)
        rows[:, : self.count] = features
        self.rows = rows
        self.vectors = np.ascontiguousarray(features.T, np.float32)

    def score(self, const int[:, ::1] spans):
        """Log-likelihoods, (count, states), within each of `spans`, (state, first frame, end frame); else -inf."""
        scores = np.full((self.count, self.mixtures.count), -INFINITY, np.float32)
        cdef float[:, ::1] view = scores
        cdef float scored[SPAN]
        cdef int span, state, first, end, frames, lane
        with nogil:
            for span in range(spans.shape[0]):
                state, first, end = spans[span, 0], max(spans[span, 1], 0), min(spans[span, 2], self.count)
                while first < end:
                    frames = min(<int>SPAN, end - first)
                    self.mixtures.score(0, state, &self.rows[0, first], self.rows.shape[1], frames, scored)
                    for lane in range(frames):
                        view[first + lane, state] = scored[lane]
                    first += frames
        return scores

    def accumulate(self, const float[:, ::1] weights, double[:, ::1] moments, float[:, ::1] pull=None):
        """Add each frame to each state with `weights`, (count, states), shared out by the Gaussians' posteriors.

        A Gaussian's row of `moments` holds the sums of w, of w x and of w x^2. Weights may be negative.
        `pull`, (count, width), gains the gradient of the weighted log-likelihood with respect to each frame.
        """
        if weights.shape[0] != self.count or moments.shape[1] != 1 + 2 * self.mixtures.width:
            raise ValueError("the weights or the moments don't fit the features")
        cdef int state, first, lane
        with nogil:
            for state in range(self.mixtures.count):
                first = 0
                while first < self.count:
                    if fabs(weights[first, state]) < NEGLIGIBLE_FRAMES:
                        first += 1
                        continue
                    self.mixtures.share(0, state, &self.rows[0, first], self.rows.shape[1])
                    for lane in range(min(<int>BLOCK, self.count - first)):
                        self.add_frame(state, first + lane, lane, weights[first + lane, state], moments, pull)
                    first += BLOCK

    cdef inline void add_frame(self, int state, int frame, int lane, float weight, double[:, ::1] moments, float[:, ::1] pull) noexcept nogil:
        cdef int first = self.mixtures.starts[state], width = self.mixtures.width, gaussian, index
        cdef const float* vector = &self.vectors[frame, 0]
        cdef const float* mean
        cdef const float* sharpness
        cdef float* gradient
        cdef double* row
        cdef double share
        if fabs(weight) < NEGLIGIBLE_FRAMES:
            return
        for gaussian in range(first, self.mixtures.starts[state + 1]):
            share = weight * self.mixtures.posteriors[gaussian - first, lane]
            if fabs(share) >= NEGLIGIBLE_FRAMES:
                row = &moments[gaussian, 0]
                row[0] += share
                for index in range(width):
                    row[1 + index] += share * vector[index]
                    row[1 + width + index] += share * vector[index] * vector[index]
                if pull is not None:
                    mean = <const float*>self.mixtures.means.matrix.values + gaussian * width
                    sharpness = <const float*>self.mixtures.sharpness.matrix.values + gaussian * width
                    gradient = &pull[frame, 0]
                    for index in range(width):
                        gradient[index] += <float>share * (mean[index] - vector[index]) * sharpness[index] * sharpness[index]
