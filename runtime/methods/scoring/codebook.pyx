"""Gaussians with full covariances, which all the states of a semi-continuous HMM share."""

cimport cython
from libc.math cimport M_PI, log

from rasr.runtime.native cimport BLOCK, MAX_WIDTH, Matrix, chosen_kernels

MAX_CODEWORDS = 4096


@cython.final
cdef class Codebook:
    """`size` codewords, each with the log density log det W - width log(2 pi) / 2 - |W x - W mean|^2 / 2.

    W is the inverse of the covariance's lower Cholesky factor. `whitening.weights` holds its triangle row by row,
    (1, size, width (width + 1) / 2), and `means` is (1, size, width). The determinant is taken from W as it is
    stored, so a quantised codeword is still a density.
    """

    def __init__(self, section, arena, int width):
        section.require(0 < width <= MAX_WIDTH, f"it can't score frames of {width} values")
        self.kernels = chosen_kernels()
        self.means = Table(section, "means", 1, range(1, MAX_CODEWORDS + 1), width)
        self.size, self.width = self.means.rows, width
        self.whitening = Table(section, "whitening.weights", 1, self.size, width * (width + 1) // 2)
        self.log_peaks, self.triangle = arena.take("f", self.size), arena.take("f", self.whitening.columns)
        self.mean, self.ones = arena.take("f", width), arena.take("f", width)
        self.centres = arena.take("f", self.size, width)
        self.whitened, self.shares = arena.take("f", width, BLOCK), arena.take("f", self.size, BLOCK)
        self.ones[:] = 1

        cdef int codeword, row
        for codeword in range(self.size):
            self.place(codeword, NULL)
            for row in range(width):
                self.log_peaks[codeword] += log(self.triangle[row * (row + 3) // 2]) - log(2 * M_PI) / 2

    cdef void place(self, int codeword, const float* shift) noexcept nogil:
        """Put a codeword at its stored mean plus `shift`, if there is one. Its W is left in `triangle`."""
        cdef const float* weights = &self.triangle[0]
        cdef int row, column
        cdef float centre
        self.means.read(0, codeword, 1, &self.mean[0])
        self.whitening.read(0, codeword, 1, &self.triangle[0])
        for row in range(self.width):
            if shift:
                self.mean[row] += shift[row]
            centre = 0
            for column in range(row + 1):
                centre += weights[column] * self.mean[column]
            self.centres[codeword, row] = centre
            weights += row + 1

    cdef void score(self, const float* block, size_t stride, float* total) noexcept nogil:
        """Write the log of the summed densities of BLOCK frames, and leave each codeword's part in `shares`."""
        cdef Matrix centres = Matrix(&self.centres[0, 0], NULL, NULL, self.width)
        cdef Matrix ones = Matrix(&self.ones[0], NULL, NULL, self.width)
        cdef int codeword, row
        for codeword in range(self.size):
            self.whitening.read(0, codeword, 1, &self.triangle[0])
            for row in range(self.width):
                self.kernels.convolve(
                    &self.triangle[row * (row + 1) // 2], row + 1, 1, 1, block, stride, &self.whitened[row, 0], BLOCK
                )
            self.kernels.gaussians(
                &centres, codeword, &ones, 0, &self.log_peaks[codeword], 1,
                &self.whitened[0, 0], BLOCK, &self.shares[codeword, 0],
            )
        self.kernels.softmax(&self.shares[0, 0], self.size, total)
