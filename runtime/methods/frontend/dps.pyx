"""The stage that takes the differential power spectrum."""

cimport cython
from libc.math cimport fabsf

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class Dps(BlockStage):
    """|Y(k) - Y(k + lag)| for the power Y in bin k: DPS1 with a lag of 1, and DPS2 with 2.

    What is smooth over frequency cancels, and the harmonics of voiced speech remain.
    """

    cdef int lag
    cdef float[:, ::1] difference

    def __init__(self, section, context):
        self.lag = section.integer("lag", 1, 2)
        section.require(self.width > self.lag and not context.band_hz, "it needs a spectrum")
        self.difference = context.arena.take("f", self.width, BLOCK)

    cdef const float* step(self, const float* power) noexcept nogil:
        cdef int index, other, lane, nyquist = self.width - 1
        for index in range(self.width):
            other = min(index + self.lag, 2 * nyquist - index - self.lag)  # a real signal's spectrum is mirrored
            for lane in range(BLOCK):
                self.difference[index, lane] = fabsf(power[index * BLOCK + lane] - power[other * BLOCK + lane])
        return &self.difference[0, 0]
