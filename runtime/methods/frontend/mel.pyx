"""The stage that gathers a spectrum into mel bands."""

cimport cython
from libc.math cimport expm1, log1p

from rasr.runtime.native cimport BLOCK, MAX_WIDTH


cdef inline double mel(double hertz) noexcept:
    return 1127 * log1p(hertz / 700)


cdef inline double hertz(double mel) noexcept:
    return 700 * expm1(mel / 1127)


@cython.final
cdef class Mel(BlockStage):
    """Triangles of height 1, evenly spaced in mel from `low_hz` to `high_hz`. It gives power, not its log."""

    cdef float[::1] weights  # each band's non-zero weights, end to end
    cdef int[::1] first_bin, bin_count
    cdef float[:, ::1] power

    def __init__(self, section, context):
        cdef int bins = context.width
        section.require(bins > 1, "it needs a spectrum")
        cdef double nyquist = context.sample_rate / 2
        cdef double low = mel(section.number("low_hz", 0, nyquist))
        cdef double high = mel(section.number("high_hz", 0, nyquist))
        section.require(low < high, "its band is empty")
        self.width = section.integer("bands", 2, MAX_WIDTH)
        band_hz = [hertz(low + (high - low) * (step + 1) / (self.width + 1)) for step in range(self.width)]
        self.provides = {"band_hz": band_hz}

        take = context.arena.take
        self.power = take("f", self.width, BLOCK)
        self.first_bin, self.bin_count = take("i", self.width), take("i", self.width)
        self.weights = take("f", 2 * bins + 1)
        cdef double[::1] place = take("d", bins)  # in bands, from the first one's centre
        cdef int band, index, used = 0
        for index in range(bins):
            place[index] = (mel(index * nyquist / (bins - 1)) - low) / (high - low) * (self.width + 1) - 1
        for band in range(self.width):
            for index in range(bins):
                if band - 1 < place[index] < band + 1:
                    self.first_bin[band] = index - self.bin_count[band]
                    self.bin_count[band] += 1
                    self.weights[used] = 1 - abs(place[index] - band)
                    used += 1

    cdef const float* step(self, const float* spectrum) noexcept nogil:
        cdef int band, used = 0
        for band in range(self.width):
            self.kernels.convolve(
                &self.weights[used], self.bin_count[band], 1, 1,
                spectrum + self.first_bin[band] * BLOCK, BLOCK, &self.power[band, 0], BLOCK,
            )
            used += self.bin_count[band]
        return &self.power[0, 0]
