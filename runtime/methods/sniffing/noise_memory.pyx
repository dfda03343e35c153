"""What the earlier utterances of a stream showed of the noise."""

cimport cython
from libc.math cimport logf, sqrtf

cdef float MOST_FRAMES = 50  # that the past may count for, so that a slow drift is followed too
cdef float SHOWING_RATIO = 2, SHOWING_SHARE = 0.25


@cython.final
cdef class NoiseMemory:
    """The noise's mel `power` on the scale of the audio, and the number of quiet `frames` that it rests on.

    It is used only while the audio bears it out, and is dropped as soon as the cabin sounds different.
    `fresh_share` is the last utterance's weight in it, for stages that pool statistics of their own.
    """

    def __init__(self, arena, int bands):
        self.power = arena.take("f", bands)
        arena.carry(self.power, <float[:1]>&self.frames)
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.frames, self.fresh_share = 0, 1

    cdef bint recall(self, float* observed, int quiet, float scale) noexcept nogil:
        """Take in `observed`, the summed power of an utterance's `quiet` frames, in units of `scale`.

        If that is the noise which is remembered, `observed` becomes the estimate for one frame, and this gives True.
        A pause is pooled with the past. Without one, the frames hold speech too, and only bound the noise.
        """
        cdef bint paused = quiet >= PAUSE_FRAMES
        cdef int band
        cdef float mean, to_mean = scale / max(quiet, 1)
        if not self.frames or not (
            is_same_noise(self.distance(observed, to_mean)) if paused else self.shows_through(observed, to_mean)
        ):
            self.frames, self.fresh_share = quiet if paused else 0, 1
            for band in range(self.power.shape[0]):
                self.power[band] = observed[band] * to_mean
            return False

        if paused:
            self.frames = min(self.frames, MOST_FRAMES) + quiet
        self.fresh_share = quiet / self.frames if paused else 0
        for band in range(self.power.shape[0]):
            mean = observed[band] * to_mean
            self.power[band] += self.fresh_share * (mean - self.power[band])
            observed[band] = (self.power[band] if paused else min(self.power[band], mean)) / scale
        return True

    cdef float distance(self, const float* observed, float scale) noexcept nogil:
        cdef float squares = 0, difference
        cdef int band
        for band in range(self.power.shape[0]):
            difference = logf(observed[band] * scale / self.power[band])
            squares += difference * difference
        return sqrtf(squares / self.power.shape[0])

    cdef bint shows_through(self, const float* observed, float scale) noexcept nogil:
        """Weak speech leaves some bands at the noise's level. A louder cabin leaves none."""
        cdef int band, showing = 0
        for band in range(self.power.shape[0]):
            showing += observed[band] * scale < SHOWING_RATIO * self.power[band]
        return showing >= SHOWING_SHARE * self.power.shape[0]
