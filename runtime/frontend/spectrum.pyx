"""The stage that turns samples into power spectra."""

cimport cython
from libc.math cimport M_PI, cos, sin
from libc.stdint cimport int32_t

from rasr.runtime.kernels.dispatch cimport BLOCK, Transform
from rasr.runtime.pipeline.stage cimport BlockStage


@cython.final
cdef class Spectrum(BlockStage):
    """Pre-emphasis, a Hann window and the squared magnitude of the Fourier transform.

    Cabin noise can fall by 60 dB across the band. A Hann window's sidelobes fall faster than that,
    where a Hamming window's would spread the rumble over the fricatives.
    """

    cdef Transform transform
    cdef float pre_emphasis, previous
    cdef bint started
    cdef float[::1] window, cosines, sines, scratch, emphasised
    cdef int32_t[::1] reversed
    cdef float[:, ::1] power

    def __init__(self, section, context):
        section.require(context.width == 0, "it must be the first stage")
        cdef int length = round(section.number("frame_ms", 10, 64) * context.sample_rate / 1000)
        cdef int hop = round(section.number("hop_ms", 5, 10) * context.sample_rate / 1000)
        cdef int bits = int(length - 1).bit_length()
        cdef int size = 1 << bits, index
        context.frame_length, context.frame_hop = length, hop
        self.pre_emphasis = context.pre_emphasis = section.number("pre_emphasis", 0, 1)
        self.width = size // 2 + 1

        take = context.arena.take
        self.emphasised = take("f", (BLOCK - 1) * hop + length)
        self.power = take("f", self.width, BLOCK)
        self.scratch = take("f", size * BLOCK // 2)
        self.window = take("f", length)
        for index in range(length):
            self.window[index] = 0.5 - 0.5 * cos(2 * M_PI * (index + 0.5) / length)
        self.cosines, self.sines, self.reversed = take("f", size // 2), take("f", size // 2), take("i", size // 2)
        for index in range(size // 2):
            self.cosines[index] = cos(2 * M_PI * index / size)
            self.sines[index] = sin(2 * M_PI * index / size)
            self.reversed[index] = self.reversed[index >> 1] >> 1 | (index & 1) << (bits - 2)
        self.transform = Transform(
            size, length, hop, &self.window[0], &self.cosines[0], &self.sines[0], &self.reversed[0], &self.scratch[0]
        )

    cdef void reset(self) noexcept nogil:
        self.started = False

    cdef const float* step(self, const float* samples) noexcept nogil:
        cdef float* emphasised = &self.emphasised[0]
        cdef float weight = self.pre_emphasis
        cdef Py_ssize_t index
        emphasised[0] = samples[0] - weight * (self.previous if self.started else samples[0])
        for index in range(1, self.emphasised.shape[0]):
            emphasised[index] = samples[index] - weight * samples[index - 1]
        self.previous, self.started = samples[BLOCK * self.transform.hop - 1], True
        self.kernels.power_spectrum(&self.transform, emphasised, &self.power[0, 0])
        return &self.power[0, 0]
