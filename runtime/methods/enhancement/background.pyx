"""The noise spectrum of an utterance, from its quietest stretches."""

cimport cython
from libc.math cimport INFINITY, powf

from rasr.runtime.native cimport BLOCK, chosen_kernels

cdef int BACKGROUND_SMOOTHING = 4  # frames on each side
cdef float SPREAD = 0.5  # above the quietest frame, in natural-log power
cdef float BACKGROUND_FRAMES = 20


@cython.final
cdef class Background:
    """`rate` every block of power spectra, (bins, BLOCK); `choose` the `quiet` frames; `gather` every block.

    `noise` is then their mean power. A few quiet frames are more likely the edge of a trimmed word than
    a background, so below BACKGROUND_FRAMES the noise shrinks with the eighth power of their number.
    """

    def __init__(self, arena, int bins, int capacity):
        self.kernels = chosen_kernels()
        self.noise, self.logs = arena.take("f", bins), arena.take("f", bins, BLOCK)
        self.loudness, self.smoothed = [arena.take("f", capacity + BLOCK) for _ in range(2)]
        self.quiet = arena.take("B", capacity)

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        """All three, for a stage that takes spectra."""
        cdef int block
        for block in range(audio.blocks()):
            self.rate(block, audio.play(block))
        self.choose(audio.frames)
        for block in range(audio.blocks()):
            self.gather(block, audio.play(block))

    cdef void rate(self, int block, const float* power) noexcept nogil:
        """Loudness is the mean log power, so that rumble has no more say than any other bin."""
        cdef int bins = self.noise.shape[0], index, lane
        cdef float total
        self.kernels.log(power, &self.logs[0, 0], bins * BLOCK)
        for lane in range(BLOCK):
            total = 0
            for index in range(bins):
                total += self.logs[index, lane]
            self.loudness[block * BLOCK + lane] = total / bins

    cdef void choose(self, int frames) noexcept nogil:
        cdef int frame, other, found = 0
        cdef float total, lowest = INFINITY
        for frame in range(frames):
            total = 0
            for other in range(frame - BACKGROUND_SMOOTHING, frame + BACKGROUND_SMOOTHING + 1):
                total += self.loudness[min(max(other, 0), frames - 1)]
            self.smoothed[frame] = total / (2 * BACKGROUND_SMOOTHING + 1)
            lowest = min(lowest, self.smoothed[frame])
        for frame in range(frames):
            self.quiet[frame] = self.smoothed[frame] <= lowest + SPREAD
            found += self.quiet[frame]
        self.trust = powf(min(found / BACKGROUND_FRAMES, 1), 8)
        self.frames, self.weight = frames, self.trust / max(found, 1)
        self.noise[:] = 0

    cdef void gather(self, int block, const float* power) noexcept nogil:
        cdef int index, lane
        for lane in range(min(BLOCK, self.frames - block * BLOCK)):
            if self.quiet[block * BLOCK + lane]:
                for index in range(self.noise.shape[0]):
                    self.noise[index] += self.weight * power[index * BLOCK + lane]
