"""Short-time power spectra, for any stage that needs them."""

cimport cython
from libc.math cimport M_PI, cos, sin

from rasr.runtime.kernels.dispatch cimport BLOCK, chosen_kernels


@cython.final
cdef class Fourier:
    """Hann-windowed frames of `length` samples, `hop` apart, padded to a power of two."""

    def __init__(self, arena, int length, int hop):
        cdef int bits = int(length - 1).bit_length()
        cdef int size = 1 << bits, index
        self.kernels = chosen_kernels()
        self.bins = size // 2 + 1

        take = arena.take
        self.power = take("f", self.bins, BLOCK)
        self.scratch = take("f", size * BLOCK // 2)
        self.window = take("f", length)
        for index in range(length):
            self.window[index] = 0.5 - 0.5 * cos(2 * M_PI * (index + 0.5) / length)
        self.cosines, self.sines, self.reversed = take("f", size), take("f", size), take("i", size // 2)
        for index in range(size):
            self.cosines[index] = cos(2 * M_PI * index / size)
            self.sines[index] = sin(2 * M_PI * index / size)
        for index in range(size // 2):
            self.reversed[index] = self.reversed[index >> 1] >> 1 | (index & 1) << (bits - 2)
        self.transform = Transform(
            size, length, hop, &self.window[0], &self.cosines[0], &self.sines[0], &self.reversed[0], &self.scratch[0]
        )

    cdef float* power_of(self, const float* samples) noexcept nogil:
        """(bins, BLOCK), which holds until the next call."""
        self.kernels.power_spectrum(&self.transform, samples, &self.power[0, 0])
        return &self.power[0, 0]
