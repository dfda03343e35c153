"""The noise as one Gaussian over cepstra, learnt from the utterances of a stream as they come."""

cimport cython
from libc.math cimport expf, logf, sqrtf

# A pause shorter than this, or than this share of a short utterance, is likely the edge of a trimmed word.
cdef float WHOLE_PAUSE_FRAMES = 10, PAUSE_SHARE = 0.3
# The covariance starts from so many frames of a steady noise: a few quiet frames understate its spread.
cdef float PRIOR_FRAMES = 10, PRIOR_VARIANCE = 0.3


@cython.final
cdef class NoiseEstimate:
    """The `mean` and `covariance` of the first `width` features in the frames around the energy's minima.

    Those are the frames that the stage `levels` marked as quiet. Feature 0 must be c0 of `bands` mel bands.
    What earlier utterances showed fades by 1/e for every `memory_frames` new ones; with 0, nothing is carried.
    It is dropped at once if a whole pause has another shape.

    Each utterance is scaled to its own speech level, so the old c0 can't simply be averaged with the new.
    A whole pause sets c0. A share p of one only bounds it: the noise has from p^4 of those frames' power to all
    of it. The old c0 stands if it lies in that range, and the frames count p^4 each.
    """

    def __init__(self, arena, int width, int bands, float memory_frames):
        self.width, self.bands, self.memory_frames = width, bands, memory_frames
        self.mean, self.observed_mean = arena.take("f", width), arena.take("f", width)
        self.covariance, self.scatter = arena.take("f", width, width), arena.take("f", width, width)
        arena.carry(self.mean, self.scatter, <float[:1]>&self.frames)

    cdef void forget(self) noexcept nogil:
        """A new stream begins."""
        self.frames = 0

    cdef void update(self, Utterance utterance) noexcept nogil:
        """Take in one more utterance."""
        cdef int row, column, quiet = self.measure_mean(utterance)
        cdef float pause = min(max(quiet, 1) / min(WHOLE_PAUSE_FRAMES, PAUSE_SHARE * utterance.count), 1)
        cdef float trust = pause * pause * pause * pause, fresh = trust * max(quiet, 1)
        cdef float kept = expf(-fresh / self.memory_frames) if self.memory_frames > 0 else 0
        if pause == 1 and not is_same_noise(self.change_of_shape()):
            kept = 0
        cdef float old = kept * self.frames
        cdef float level = self.observed_mean[0] + sqrtf(self.bands) * logf(trust)
        if old > 0:
            level = min(max(self.mean[0], level), self.observed_mean[0])
        else:
            self.mean[:] = 0
            self.scatter[:, :] = 0
        self.pool_scatter(utterance, trust, kept)

        self.frames = old + fresh
        self.mean[0] = self.observed_mean[0] = level
        for row in range(self.width):
            for column in range(self.width):
                self.scatter[row, column] += (
                    old * fresh / self.frames
                    * (self.observed_mean[row] - self.mean[row]) * (self.observed_mean[column] - self.mean[column])
                )
                self.covariance[row, column] = self.scatter[row, column] / (self.frames + PRIOR_FRAMES)
        for row in range(self.width):
            self.covariance[row, row] += PRIOR_VARIANCE * PRIOR_FRAMES / (self.frames + PRIOR_FRAMES)
            self.mean[row] += fresh / self.frames * (self.observed_mean[row] - self.mean[row])

    cdef int measure_mean(self, Utterance utterance) noexcept nogil:
        """Fill `observed_mean` from the quiet frames, and give their number."""
        cdef int row, frame, quiet = 0
        self.observed_mean[:] = 0
        for frame in range(utterance.count):
            if utterance.quiet[frame]:
                quiet += 1
                for row in range(self.width):
                    self.observed_mean[row] += (utterance.row(row)[frame] - self.observed_mean[row]) / quiet
        return quiet

    cdef float change_of_shape(self) noexcept nogil:
        """As an RMS over the bands, in log power: the cosine transform keeps distances."""
        cdef float squares = 0
        cdef int row
        for row in range(1, self.width):
            squares += (self.observed_mean[row] - self.mean[row]) * (self.observed_mean[row] - self.mean[row])
        return sqrtf(squares / self.bands)

    cdef void pool_scatter(self, Utterance utterance, float frame_weight, float kept) noexcept nogil:
        """Fade `scatter`, and add that of the quiet frames about their own mean."""
        cdef int row, column, frame
        cdef float total
        cdef const float* first
        cdef const float* second
        for row in range(self.width):
            for column in range(row + 1):
                first, second, total = utterance.row(row), utterance.row(column), 0
                for frame in range(utterance.count):
                    if utterance.quiet[frame]:
                        total += (first[frame] - self.observed_mean[row]) * (second[frame] - self.observed_mean[column])
                self.scatter[row, column] = kept * self.scatter[row, column] + frame_weight * total
                self.scatter[column, row] = self.scatter[row, column]
