"""The stage that turns samples into power spectra."""

cimport cython

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class Spectrum(BlockStage):
    """Pre-emphasis, a Hann window and the squared magnitude of the Fourier transform.

    Cabin noise can fall by 60 dB across the band. A Hann window's sidelobes fall faster than that,
    where a Hamming window's would spread the rumble over the fricatives.
    """

    cdef Fourier fourier
    cdef float pre_emphasis, previous
    cdef bint started
    cdef float[::1] emphasised

    def __init__(self, section, context):
        section.require(context.width == 0, "it needs samples")
        cdef int length = round(section.number("frame_ms", 10, 64) * context.sample_rate / 1000)
        cdef int hop = round(section.number("hop_ms", 5, 10) * context.sample_rate / 1000)
        self.pre_emphasis = emphasis = section.number("pre_emphasis", 0, 1)
        self.fourier = Fourier(context.arena, length, hop)
        self.provides = {"frame_length": length, "frame_hop": hop, "pre_emphasis": emphasis}
        self.width = self.fourier.bins
        self.operations = self.fourier.operations + length
        self.emphasised = context.arena.take("f", (BLOCK - 1) * hop + length)

    cdef void reset(self) noexcept nogil:
        self.started = False

    cdef const float* step(self, const float* samples) noexcept nogil:
        cdef float* emphasised = &self.emphasised[0]
        cdef float weight = self.pre_emphasis
        cdef Py_ssize_t index
        emphasised[0] = samples[0] - weight * (self.previous if self.started else samples[0])
        for index in range(1, self.emphasised.shape[0]):
            emphasised[index] = samples[index] - weight * samples[index - 1]
        self.previous, self.started = samples[BLOCK * self.fourier.transform.hop - 1], True
        return self.fourier.power_of(emphasised)
