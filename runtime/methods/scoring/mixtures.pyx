"""Mixtures of diagonal Gaussians, as every stage that has them stores and scores them."""

cimport cython

from rasr.runtime.native cimport BLOCK, MAX_WIDTH, SPAN, Matrix, chosen_kernels


@cython.final
cdef class Mixtures:
    """`count` mixtures; number i has the Gaussians from `starts[i]` up to `starts[i + 1]`.

    `means` and `sharpness` (1 / deviation) are (sets or 1, Gaussians, width). `log_peaks`, (sets or 1,
    Gaussians), is the log of each one's weight times its density at the mean.
    """

    def __init__(self, section, arena, sets, int width):
        section.require(0 < width <= MAX_WIDTH, f"it can't score frames of {width} values")
        self.kernels = chosen_kernels()
        self.width = width
        self.means = Table(section, "means", sets, None, width)
        self.sharpness = Table(section, "sharpness", sets, self.means.rows, width)
        self.log_peaks = section.floats("log_peaks", (1, sets), self.means.rows)
        self.starts = section.offsets("starts", self.means.rows)
        self.count = self.starts.shape[0] - 1
        self.operations = 2.0 * self.means.rows * width  # to standardise each value, and to add its square
        self.largest = max([self.starts[index + 1] - self.starts[index] for index in range(self.count)])
        self.posteriors = arena.take("f", self.largest * SPAN // BLOCK, BLOCK)  # `score` works in all of it
        if self.means.compact or self.sharpness.compact:
            self.spare = arena.take("f", 2, self.largest * width)
            self.spare_means, self.spare_sharpness = &self.spare[0, 0], &self.spare[1, 0]

    cdef const float* peaks_of(self, int chosen_set) noexcept nogil:
        return &self.log_peaks[chosen_set if self.log_peaks.shape[0] > 1 else 0, 0]

    cdef void score(
        self, int chosen_set, int mixture, const float* features, size_t stride, int frames, float* scores
    ) noexcept nogil:
        """Write the log densities of up to SPAN `frames`, and perhaps of the rest of their last block."""
        cdef int first = self.starts[mixture], size = self.starts[mixture + 1] - first
        cdef Matrix means = self.means.window(chosen_set, first, size, self.spare_means)
        cdef Matrix sharpness = self.sharpness.window(chosen_set, first, size, self.spare_sharpness)
        cdef const float* log_peaks = self.peaks_of(chosen_set) + first
        cdef float* scratch = &self.posteriors[0, 0]
        self.kernels.mixture(&means, &sharpness, log_peaks, size, features, stride, frames, scratch, scores)

    cdef void share(self, int chosen_set, int mixture, const float* block, size_t stride) noexcept nogil:
        """Leave each Gaussian's share of BLOCK frames in `posteriors`."""
        cdef int first = self.starts[mixture], size = self.starts[mixture + 1] - first
        cdef Matrix means = self.means.window(chosen_set, first, size, self.spare_means)
        cdef Matrix sharpness = self.sharpness.window(chosen_set, first, size, self.spare_sharpness)
        cdef float totals[BLOCK]
        self.kernels.gaussians(
            &means, 0, &sharpness, 0, self.peaks_of(chosen_set) + first, size, block, stride, &self.posteriors[0, 0]
        )
        self.kernels.softmax(&self.posteriors[0, 0], size, totals)
