"""A copy of clean mixtures that is combined with the noise bit by bit, as the search asks for it."""

cimport cython
from libc.math cimport sqrtf

from rasr.runtime.native cimport BLOCK, Matrix, chosen_kernels

cdef float LEAST_VARIANCE_SHARE = 1e-3  # of the clean one: a log-normal sum's covariance need not be positive


@cython.final
cdef class AdaptedMixtures:
    """The Gaussians of `clean`, with their first `combination.width` dimensions changed by `combination`.

    They are adapted in batches of BLOCK, whichever mixtures those belong to, so the vectors are always full.
    """

    def __init__(self, arena, Mixtures clean, Combination combination):
        self.clean, self.combination, self.kernels = clean, combination, chosen_kernels()
        self.batches = (clean.means.rows + BLOCK - 1) // BLOCK
        self.adapted = arena.take("B", self.batches)
        self.means, self.sharpness = [arena.take("f", clean.means.rows, clean.width) for _ in range(2)]
        self.log_peaks = arena.take("f", clean.means.rows)
        self.lane_means, self.lane_variances, self.lane_ratios = [
            arena.take("f", combination.width, BLOCK) for _ in range(3)
        ]

    cdef void expire(self) noexcept nogil:
        """The noise has changed."""
        self.adapted[:] = False

    cdef void score(self, int mixture, const float* block, size_t stride, float* scores) noexcept nogil:
        """Write the log densities of BLOCK frames, and leave each Gaussian's share in `clean.posteriors`."""
        cdef int batch, first = self.clean.starts[mixture], size = self.clean.starts[mixture + 1] - first
        for batch in range(first // BLOCK, (first + size - 1) // BLOCK + 1):
            if not self.adapted[batch]:
                self.adapt(batch)
        cdef Matrix means = Matrix(&self.means[0, 0], NULL, NULL, self.clean.width)
        cdef Matrix sharpness = Matrix(&self.sharpness[0, 0], NULL, NULL, self.clean.width)
        cdef float* joint = &self.clean.posteriors[0, 0]
        self.kernels.gaussians(&means, first, &sharpness, first, &self.log_peaks[first], size, block, stride, joint)
        self.kernels.softmax(joint, size, scores)

    cdef void adapt(self, int batch) noexcept nogil:
        """Lanes past the last Gaussian repeat it."""
        cdef int first = batch * BLOCK, size = min(BLOCK, self.clean.means.rows - first)
        cdef int width = self.combination.width, lane, row, gaussian
        cdef float sharpness, ratio, log_ratio
        self.clean.means.read(0, first, size, &self.means[first, 0])
        self.clean.sharpness.read(0, first, size, &self.sharpness[first, 0])
        for lane in range(BLOCK):
            gaussian = first + min(lane, size - 1)
            for row in range(width):
                sharpness = self.sharpness[gaussian, row]
                self.lane_means[row, lane] = self.means[gaussian, row]
                self.lane_variances[row, lane] = <float>1 / (sharpness * sharpness)

        self.combination.combine(&self.lane_means[0, 0], &self.lane_variances[0, 0])

        for lane in range(size):
            for row in range(width):
                sharpness = self.sharpness[first + lane, row]
                ratio = max(self.lane_variances[row, lane] * sharpness * sharpness, LEAST_VARIANCE_SHARE)
                self.means[first + lane, row] = self.lane_means[row, lane]
                self.sharpness[first + lane, row] = sharpness / sqrtf(ratio)
                self.lane_ratios[row, lane] = ratio
        self.kernels.log(&self.lane_ratios[0, 0], &self.lane_ratios[0, 0], width * BLOCK)
        for lane in range(size):
            log_ratio = 0
            for row in range(width):
                log_ratio += self.lane_ratios[row, lane]
            self.log_peaks[first + lane] = self.clean.log_peaks[0, first + lane] - log_ratio / 2
        self.adapted[batch] = True
