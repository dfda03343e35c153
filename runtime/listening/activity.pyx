"""Tells speech from the cabin, frame by frame, with no model of either."""

cimport cython
from libc.math cimport INFINITY, M_LN10, expm1, log1p, sqrtf

from rasr.runtime.kernels.dispatch cimport BLOCK
from rasr.runtime.pipeline.gaps cimport has_gap

cdef double FRAME_SECONDS = 0.032, HOP_SECONDS = 0.02
cdef double LOW_HZ = 150, HIGH_HZ = 3800, MEL_CORNER_HZ = 700
cdef float LEAST_POWER = 1e-30  # digital silence

# Steady noise stands about 1 dB above its own minima, and babble 3 dB, so the threshold follows the usual height.
cdef float DECIBEL = M_LN10 / 10
cdef float LOWEST_THRESHOLD = 2.3 * DECIBEL, HIGHEST_THRESHOLD = 6 * DECIBEL, THRESHOLD_FACTOR = 2.6
# At the ends of a stream there is only the past or the future, and noise stands higher above one than above both.
cdef float ONE_SIDED = 1.2
cdef float USUAL_QUANTILE = 0.25, USUAL_STEP = 0.02 * DECIBEL


@cython.final
cdef class Activity:
    """Speech is what stands above the noise both before and after it, in the same bands.

    The noise in each mel band is the minimum of its mean power over a stretch of frames, as in minimum statistics.
    A window that opens stands above the past alone, and one that shuts above the future alone, so neither counts.
    Ticks and clicks are too short to be sustained. All is in ratios of power, so the gain doesn't matter.
    A dropout is no minimum of the noise, unless it lasts so long that it is the stream's silence.

    Frames have `length` samples and are `hop` apart. `frames` of them have been taken.
    """

    def __init__(self, arena, int sample_rate):
        self.length, self.hop = round(FRAME_SECONDS * sample_rate), round(HOP_SECONDS * sample_rate)
        self.sample_rate = sample_rate
        self.fourier = Fourier(arena, self.length, self.hop)
        cdef double nyquist = sample_rate / 2.0, hertz
        cdef double low = log1p(LOW_HZ / MEL_CORNER_HZ), high = log1p(min(HIGH_HZ, nyquist) / MEL_CORNER_HZ)
        cdef int edge
        for edge in range(BANDS + 1):
            hertz = MEL_CORNER_HZ * expm1(low + (high - low) * edge / <int>BANDS)
            self.edges[edge] = round(hertz / nyquist * (self.fourier.bins - 1))
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef int row, band
        self.frames, self.last_gap, self.usual_rise = 0, -SUSTAIN, LOWEST_THRESHOLD / THRESHOLD_FACTOR
        for row in range(SUSTAIN):
            for band in range(BANDS):
                self.recent[row][band] = LEAST_POWER

    cdef void analyse(self, const float* samples) noexcept nogil:
        """Measure the bands of BLOCK frames, for `step` to take."""
        cdef const float* power = self.fourier.power_of(samples)
        cdef float totals[BLOCK]
        cdef int band, index, lane
        for band in range(BANDS):
            for lane in range(BLOCK):
                totals[lane] = LEAST_POWER
            for index in range(self.edges[band], self.edges[band + 1]):
                for lane in range(BLOCK):
                    totals[lane] += power[index * BLOCK + lane]
            self.block[band] = totals
        for lane in range(BLOCK):
            self.gaps[lane] = has_gap(samples + lane * self.hop, self.length, self.sample_rate)

    cdef void step(self, int lane) noexcept nogil:
        """Take one frame of the block, and compare it with the past."""
        cdef Frame* frame = &self.history[self.frames % HISTORY]
        cdef int band, row
        for band in range(BANDS):
            self.recent[self.frames % SUSTAIN][band] = self.block[band][lane]
            frame.sustained[band], frame.mean[band] = INFINITY, 0
        for row in range(SUSTAIN):
            for band in range(BANDS):
                frame.sustained[band] = min(frame.sustained[band], self.recent[row][band])
                frame.mean[band] += self.recent[row][band] / <int>SUSTAIN
        self.fourier.kernels.log(frame.sustained, frame.sustained, BANDS)
        self.fourier.kernels.log(frame.mean, frame.mean, BANDS)
        if self.gaps[lane]:
            self.last_gap = self.frames
        frame.spoilt = self.frames - self.last_gap < SUSTAIN

        frame.threshold = THRESHOLD_FACTOR * self.usual_rise
        self.frames += 1
        if self.frames < PAST + SUSTAIN:
            frame.rose, frame.rise = True, INFINITY  # the stream may have begun with speech
            frame.threshold *= ONE_SIDED
            for band in range(BANDS):
                frame.past[band] = -INFINITY
            return
        self.find_noise(self.frames - PAST, frame.past)
        frame.rise = height(frame, frame.past)
        frame.rose = frame.rise > ONE_SIDED * frame.threshold
        self.usual_rise += USUAL_STEP * (USUAL_QUANTILE - (frame.rise < self.usual_rise))
        self.usual_rise = min(
            max(self.usual_rise, LOWEST_THRESHOLD / THRESHOLD_FACTOR), HIGHEST_THRESHOLD / THRESHOLD_FACTOR
        )

    cdef Verdict verdict(self, long long index) noexcept nogil:
        """On one of the latest frames. It is undecided until the sound falls, or has had the time to."""
        cdef const Frame* frame = &self.history[index % HISTORY]
        if not frame.rose:
            return NOISE
        cdef float noise[BANDS]
        cdef int band, spoilt = self.find_noise(index, noise)
        for band in range(BANDS):
            noise[band] = max(noise[band], frame.past[band])
        if height(frame, noise) > frame.threshold:
            return SPEECH
        return UNDECIDED if spoilt <= DROPOUT and self.frames < index + FUTURE + spoilt else NOISE

    cdef float rise_db(self, long long index) noexcept nogil:
        """How far one of the last HISTORY frames stands above the noise before it."""
        return self.history[index % HISTORY].rise / DECIBEL

    cdef float loudness(self, long long index) noexcept nogil:
        """The mean log power of one of the last HISTORY frames."""
        cdef float total = 0
        cdef int band
        for band in range(BANDS):
            total += self.history[index % HISTORY].mean[band]
        return total / <int>BANDS

    cdef int find_noise(self, long long first, float* noise) noexcept nogil:
        """In the frames from `first` to the latest. Gives how many of them are spoilt."""
        cdef const float* mean
        cdef long long index
        cdef int band, spoilt = 0
        for band in range(BANDS):
            noise[band] = INFINITY
        for index in range(first, self.frames):
            spoilt += self.history[index % HISTORY].spoilt
        for index in range(first, self.frames):
            if self.history[index % HISTORY].spoilt and spoilt <= DROPOUT:
                continue
            mean = self.history[index % HISTORY].mean
            for band in range(BANDS):
                noise[band] = min(noise[band], mean[band])
        return spoilt


cdef float height(const Frame* frame, const float* noise) noexcept nogil:
    """How far `frame` stands above `noise`: an RMS over the bands."""
    cdef float excess, squares = 0
    cdef int band
    for band in range(BANDS):
        excess = max(frame.sustained[band] - noise[band], 0)
        squares += excess * excess
    return sqrtf(squares / <int>BANDS)
