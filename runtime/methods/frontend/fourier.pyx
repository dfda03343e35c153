"""Short-time power spectra, for any stage that needs them."""

cimport cython
from libc.stdint cimport int32_t

from rasr.runtime.native cimport BLOCK, chosen_kernels


cdef extern from "transform.h":
    int rasr_transform_size(int)
    void rasr_transform_design(int, float*, float*, float*, int32_t*)


@cython.final
cdef class Fourier:
    """Hann-windowed frames of `length` samples, `hop` apart, padded to a power of two."""

    def __init__(self, arena, int length, int hop):
        cdef int size = rasr_transform_size(length)
        self.kernels = chosen_kernels()
        self.bins = size // 2 + 1
        self.operations = 2 * size * (int(size).bit_length() - 1)

        take = arena.take
        self.power = take("f", self.bins, BLOCK)
        self.scratch = take("f", size * BLOCK // 2)
        self.window = take("f", length)
        self.cosines, self.sines, self.reversed = take("f", size), take("f", size), take("i", size // 2)
        rasr_transform_design(length, &self.window[0], &self.cosines[0], &self.sines[0], &self.reversed[0])
        self.transform = Transform(
            size, length, hop, &self.window[0], &self.cosines[0], &self.sines[0], &self.reversed[0], &self.scratch[0]
        )

    cdef float* power_of(self, const float* samples) noexcept nogil:
        """(bins, BLOCK), which holds until the next call."""
        self.kernels.power_spectrum(&self.transform, samples, &self.power[0, 0])
        return &self.power[0, 0]
