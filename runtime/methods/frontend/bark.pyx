"""The stage that gathers a spectrum into critical bands."""

cimport cython
from libc.math cimport asinh, pow, sinh

from rasr.runtime.native cimport BLOCK, MAX_WIDTH


cdef inline double bark(double hertz) noexcept:
    return 6 * asinh(hertz / 600)


cdef inline double masking(double distance) noexcept:
    """How much of a tone reaches a band whose centre is `distance` Bark above it."""
    if not -1.3 <= distance <= 2.5:
        return 0
    return pow(10, min(2.5 * (distance + 0.5), 0.0, 0.5 - distance))


@cython.final
cdef class Bark(BlockStage):
    """The masking curves of PLP (Hermansky, 1990), evenly spaced in Bark between `low_hz` and `high_hz`.

    Each is flat for one Bark, and falls by 10 dB a Bark below that and by 25 dB above. It gives power, as `mel` does.
    """

    cdef float[:, ::1] weights, power

    def __init__(self, section, context):
        cdef int bins = context.width, band, index
        section.require(bins > 1, "it needs a spectrum")
        cdef double nyquist = context.sample_rate / 2, centre
        cdef double low = bark(section.number("low_hz", 0, nyquist))
        cdef double high = bark(section.number("high_hz", 0, nyquist))
        section.require(low < high, "its band is empty")
        self.width = section.integer("bands", 2, MAX_WIDTH)
        self.operations = context.width * self.width
        self.weights = context.arena.take("f", bins, self.width)
        self.power = context.arena.take("f", self.width, BLOCK)
        self.provides = {"band_hz": []}
        for band in range(self.width):
            centre = low + (high - low) * (band + 1) / (self.width + 1)
            self.provides["band_hz"].append(600 * sinh(centre / 6))
            for index in range(bins):
                self.weights[index, band] = masking(centre - bark(index * nyquist / (bins - 1)))

    cdef const float* step(self, const float* spectrum) noexcept nogil:
        self.kernels.convolve(
            &self.weights[0, 0], self.weights.shape[0], 1, self.width, spectrum, BLOCK, &self.power[0, 0], BLOCK
        )
        return &self.power[0, 0]
