"""The stage for plain spectral subtraction."""

cimport cython

from rasr.runtime.native cimport BLOCK

cdef float PAUSE_GAIN = 1e-3


@cython.final
cdef class Subtraction(TwoPassStage):
    """Each bin's power Y becomes max(Y - factor N, floor N), where N is its mean over the quietest stretches.

    A frame whose mean Y / N is below `pause_ratio` is a pause. It is turned down by 30 dB instead, because
    the stray peaks that subtraction would leave there sound more like a word than like silence.
    """

    cdef Background background
    cdef float factor, floor, pause_ratio
    cdef float[:, ::1] power

    def __init__(self, section, context):
        section.require(self.width > 0, "it needs a spectrum")
        self.factor, self.floor = section.number("factor", 0, 10), section.number("floor", 0, 1)
        self.pause_ratio = section.number("pause_ratio", 0, 10)
        self.background = Background(context.arena, self.width, context.capacity())
        self.power = context.arena.take("f", self.width, BLOCK)

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        self.background.study(audio)

    cdef const float* step(self, const float* noisy) noexcept nogil:
        cdef int index, lane
        cdef float noise, power
        cdef bint pause
        for lane in range(BLOCK):
            pause = self.mean_ratio(noisy + lane) < self.pause_ratio
            for index in range(self.width):
                power, noise = noisy[index * BLOCK + lane], self.background.noise[index]
                self.power[index, lane] = (
                    PAUSE_GAIN * power if pause else max(power - self.factor * noise, self.floor * noise)
                )
        return &self.power[0, 0]

    cdef float mean_ratio(self, const float* frame) noexcept nogil:
        cdef float total = 0
        cdef int index
        for index in range(self.width):
            total += frame[index * BLOCK] / (self.background.noise[index] + LEAST_POWER)
        return total / self.width
