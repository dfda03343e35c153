"""The stage for sub-band subtraction of the spectrum of one long Fourier transform."""

cimport cython
from libc.math cimport M_PI, cos, sin, sqrt

from rasr.runtime.native cimport BLOCK

cdef double HANN_POWER = 0.375  # the mean square of a frame's window

cdef struct Point:
    float real, imag


@cython.final
cdef class SubbandFourier(TwoPassStage):
    """Each band's power Y becomes max(Y - factor N, floor Y).

    N comes from the whole utterance under a rectangular window: a taper would favour the middle, where the
    speech is. Its power spectrum is scaled to the energy of a frame's window, averaged down to a frame's bins,
    and passed through the same mel filters as the frames.
    """

    cdef BlockStage filters
    cdef float factor, floor, pre_emphasis
    cdef int frame_length
    cdef Point* points
    cdef float[:, ::1] storage, spectrum, power
    cdef float[::1] noise

    def __init__(self, section, context):
        earlier = context.stages[len(context.stages) - 2 :]
        section.require([type(stage) for stage in earlier] == [Spectrum, Mel], "it must follow spectrum and mel")
        spectrum, self.filters = earlier
        self.factor, self.floor = section.number("factor", 0, 10), section.number("floor", 0, 1)
        self.pre_emphasis, self.frame_length = context.pre_emphasis, context.frame_length
        self.operations = 2 * 16 * context.frame_hop  # one transform of about 2^16 points
        take = context.arena.take
        self.storage = take("f", 1 << context.sample_capacity().bit_length(), 2)
        self.points = <Point*>&self.storage[0, 0]
        self.spectrum, self.power = take("f", spectrum.width, BLOCK), take("f", self.width, BLOCK)
        self.noise = take("f", self.width)

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        cdef int size = 2 * (self.spectrum.shape[0] - 1), band
        while size < audio.count:
            size *= 2
        self.window(&audio.samples[0], audio.count, size)
        transform(self.points, size)
        self.average(size)
        cdef const float* bands = self.filters.step(&self.spectrum[0, 0])
        for band in range(self.width):
            self.noise[band] = bands[band * BLOCK]

    cdef void window(self, const float* samples, int count, int size) noexcept nogil:
        cdef double scale = sqrt(HANN_POWER * self.frame_length / count)
        cdef int index
        for index in range(count):
            self.points[index] = Point(scale * (samples[index] - self.pre_emphasis * samples[max(index - 1, 0)]), 0)
        self.storage[count:size, :] = 0

    cdef void average(self, int size) noexcept nogil:
        """Each of a frame's bins gets the mean power of the long transform's bins around it, in lane 0."""
        cdef int ratio = size // (2 * (self.spectrum.shape[0] - 1)), index, fine
        cdef double total
        cdef Point point
        for index in range(self.spectrum.shape[0]):
            total = 0
            for fine in range(index * ratio - ratio // 2, (index + 1) * ratio - ratio // 2):
                point = self.points[abs(fine)]
                total += point.real * point.real + point.imag * point.imag
            self.spectrum[index, 0] = total / ratio

    cdef const float* step(self, const float* noisy) noexcept nogil:
        cdef int band
        for band in range(self.width):
            subtract(noisy + band * BLOCK, &self.power[band, 0], BLOCK, self.factor * self.noise[band], self.floor)
        return &self.power[0, 0]


cdef void transform(Point* points, int size) noexcept nogil:
    """A radix-2 transform in place. The vector kernel does 16 at once, in eight times the memory."""
    cdef int span = 1, offset, pair, index
    cdef float cosine, sine
    cdef Point near, far
    reverse_bits(points, size)
    while span < size:
        for offset in range(span):
            cosine, sine = cos(M_PI * offset / span), sin(M_PI * offset / span)
            for pair in range(size // (2 * span)):
                index = 2 * span * pair + offset
                near, far = points[index], points[index + span]
                far = Point(far.real * cosine + far.imag * sine, far.imag * cosine - far.real * sine)
                points[index] = Point(near.real + far.real, near.imag + far.imag)
                points[index + span] = Point(near.real - far.real, near.imag - far.imag)
        span *= 2


cdef void reverse_bits(Point* points, int size) noexcept nogil:
    cdef int index, bit, mirror = 0
    for index in range(1, size):
        bit = size // 2
        while mirror & bit:
            mirror, bit = mirror ^ bit, bit // 2
        mirror |= bit
        if index < mirror:
            points[index], points[mirror] = points[mirror], points[index]
