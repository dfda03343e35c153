"""The stage that finds the noise, the speech level and the SNR, and takes the log of the mel power."""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, log10f, logf
from libc.string cimport memset

cdef double SPEECH_LOW_HZ = 300, SPEECH_HIGH_HZ = 3400
cdef int SMOOTHING = 2  # frames on each side
cdef float RANGE = 1e-9  # below the loudest band of the loudest frame, power counts as none

# The noise is the quietest 30% of the frames, less those that are clearly louder than the quietest 5%.
cdef float QUIET_SHARE = 0.3, QUIETEST_SHARE = 0.05
cdef float QUIET_SPREAD = 1.0  # in natural-log power
cdef float STEADY_FRAMES = 10  # fewer quiet frames than this are likely the edge of a trimmed word

# An end that is much quieter than a steady background is a fade, such as a codec leaves beside digital silence.
cdef int MAX_FADE_FRAMES = 16  # MP3's two granules last 144 ms at 8 kHz
cdef int MIN_INNER_FRAMES = 50
cdef float STEADY_SPREAD = 0.3  # between the quietest 5% and 30% of the frames between the ends

cdef float LEVEL_RANGE = 0.1  # the level is that of the frames within 10 dB of the loudest
cdef float SNR_RANGE = 0.00316  # and the SNR that of those within 25 dB, as far as the noise lets them show
cdef float LEAST_SNR = 1e-3


@cython.final
cdef class Levels(UtteranceStage):
    """Gives log(power / speech level + floor), so that nothing after it depends on the input's gain.

    The floor is `floor_db` below the speech level. The SNR is that of Chung and Hansen (2013), eq. 1, within
    the speech band and with the pre-emphasis undone, which is how training and evaluation set it.
    Within a stream, `memory` carries the noise from one utterance to the next.
    """

    cdef readonly NoiseMemory memory
    cdef float floor
    cdef int fade_in, fade_out  # frames
    cdef float[::1] level_weights, snr_weights, noise
    cdef float* track  # these two are spare rows of the utterance
    cdef float* smoothed

    def __init__(self, section, context):
        section.require(0 < len(context.band_hz) == self.width, "it needs mel power")
        self.floor = 10 ** (-section.number("floor_db", 0, 90) / 10)
        self.provides = {"noise_bands": self.width}
        self.memory = NoiseMemory(context.arena, self.width)
        take = context.arena.take
        self.level_weights, self.snr_weights, self.noise = [take("f", self.width) for _ in range(3)]

        speech_bands = [index for index, hertz in enumerate(context.band_hz) if SPEECH_LOW_HZ <= hertz <= SPEECH_HIGH_HZ]
        section.require(bool(speech_bands), "no mel band lies in the speech band")
        cdef double emphasis = context.pre_emphasis, angle
        cdef int band
        for band in speech_bands:
            angle = 2 * M_PI * context.band_hz[band] / context.sample_rate
            self.level_weights[band] = 1.0 / len(speech_bands)
            self.snr_weights[band] = 1 / (1 + emphasis * emphasis - 2 * emphasis * cos(angle))

    cdef void forget(self) noexcept nogil:
        self.memory.forget()

    cdef void run(self, Utterance utterance) except * nogil:
        self.track, self.smoothed = utterance.spare_row(1), utterance.spare_row(2)
        cdef float peak = self.peak(utterance)
        self.scale(utterance, 1 / peak, RANGE)
        self.mark_quiet(utterance)
        self.measure_noise(utterance, peak)
        self.fill_fades(utterance)
        utterance.snr_db = self.snr_db(utterance)
        cdef float gain = 1 / self.speech_level(utterance)
        self.scale(utterance, gain, self.floor)
        cdef int band
        for band in range(self.width):
            self.kernels.log(utterance.row(band), utterance.row(band), utterance.count)
            utterance.noise[band] = logf(self.noise[band] * gain + self.floor)

    cdef float peak(self, Utterance utterance) noexcept nogil:
        cdef float peak = 1e-30
        cdef int band, frame
        cdef const float* row
        for band in range(self.width):
            row = utterance.row(band)
            for frame in range(utterance.count):
                peak = max(peak, row[frame])
        return peak

    cdef void scale(self, Utterance utterance, float gain, float floor) noexcept nogil:
        cdef int band, frame
        cdef float* row
        for band in range(self.width):
            row = utterance.row(band)
            for frame in range(utterance.count):
                row[frame] = row[frame] * gain + floor

    cdef void mark_quiet(self, Utterance utterance) noexcept nogil:
        """Loudness here is the mean log power, so that a band which is free of noise has its say."""
        cdef int band, frame, count = utterance.count
        cdef float* track = self.track
        cdef float* logs = utterance.spare_row(0)
        memset(track, 0, count * sizeof(float))
        for band in range(self.width):
            self.kernels.log(utterance.row(band), logs, count)
            for frame in range(count):
                track[frame] += logs[frame] / self.width
        self.smooth(count)
        self.find_fades(count)
        cdef int first = self.fade_in + SMOOTHING * (self.fade_in > 0)
        cdef int end = count - self.fade_out - SMOOTHING * (self.fade_out > 0)
        cdef float quietest = self.quantile(first, end, QUIETEST_SHARE)
        cdef float limit = min(self.quantile(first, end, QUIET_SHARE), quietest + QUIET_SPREAD)
        for frame in range(count):
            utterance.quiet[frame] = first <= frame < end and self.smoothed[frame] <= limit

    cdef void find_fades(self, int count) noexcept nogil:
        cdef int first = MAX_FADE_FRAMES, end = count - MAX_FADE_FRAMES
        self.fade_in = self.fade_out = 0
        if end - first < MIN_INNER_FRAMES:
            return
        cdef float background = self.quantile(first, end, QUIETEST_SHARE)
        if self.quantile(first, end, QUIET_SHARE) - background > STEADY_SPREAD:
            return
        while self.fade_in < first and self.track[self.fade_in] < background - QUIET_SPREAD:
            self.fade_in += 1
        while self.fade_out < first and self.track[count - 1 - self.fade_out] < background - QUIET_SPREAD:
            self.fade_out += 1

    cdef void fill_fades(self, Utterance utterance) noexcept nogil:
        """With the noise, whose onset would otherwise pass for speech."""
        cdef int band, frame
        for band in range(self.width):
            for frame in range(self.fade_in):
                utterance.row(band)[frame] = self.noise[band]
            for frame in range(utterance.count - self.fade_out, utterance.count):
                utterance.row(band)[frame] = self.noise[band]

    cdef void measure_noise(self, Utterance utterance, float peak) noexcept nogil:
        cdef int band, frame, quiet = 0
        self.noise[:] = 0
        for frame in range(utterance.count):
            if utterance.quiet[frame]:
                quiet += 1
                for band in range(self.width):
                    self.noise[band] += utterance.row(band)[frame]
        cdef float trust = min(quiet / min(STEADY_FRAMES, QUIET_SHARE * utterance.count), 1)
        if self.memory.recall(&self.noise[0], quiet, peak):
            return
        for band in range(self.width):
            self.noise[band] *= trust * trust * trust * trust / max(quiet, 1)

    cdef float speech_level(self, Utterance utterance) noexcept nogil:
        cdef float top = self.track_excess(utterance, self.level_weights, 0)
        return max(self.mean_above(utterance.count, LEVEL_RANGE * top), RANGE)

    cdef float snr_db(self, Utterance utterance) noexcept nogil:
        cdef float noise = 0, top = self.track_excess(utterance, self.snr_weights, -INFINITY)
        cdef int band
        for band in range(self.width):
            noise += self.snr_weights[band] * self.noise[band]
        cdef float speech = self.mean_above(utterance.count, max(SNR_RANGE * top, min(noise, top / 6)))
        return 10 * log10f(max(speech / noise, LEAST_SNR))

    cdef float track_excess(self, Utterance utterance, float[::1] weights, float least) noexcept nogil:
        """Smooth the weighted power above the noise, with each band counting at least `least`. Gives the top."""
        cdef int band, frame, count = utterance.count
        cdef float* track = self.track
        cdef const float* row
        cdef float weight, noise, top = 0
        memset(track, 0, count * sizeof(float))
        for band in range(self.width):
            row, weight, noise = utterance.row(band), weights[band], self.noise[band]
            for frame in range(count):
                track[frame] += weight * max(row[frame] - noise, least)
        self.smooth(count)
        for frame in range(count):
            top = max(top, self.smoothed[frame])
        return top

    cdef void smooth(self, int count) noexcept nogil:
        cdef int frame, other
        cdef float total
        for frame in range(count):
            total = 0
            for other in range(frame - SMOOTHING, frame + SMOOTHING + 1):
                total += self.track[min(max(other, 0), count - 1)]
            self.smoothed[frame] = total / (2 * SMOOTHING + 1)

    cdef float mean_above(self, int count, float threshold) noexcept nogil:
        cdef int frame, found = 0
        cdef float total = 0
        for frame in range(count):
            if self.smoothed[frame] >= threshold:
                total += self.smoothed[frame]
                found += 1
        return total / max(found, 1)

    cdef float quantile(self, int first, int end, float share) noexcept nogil:
        """The least value with `share` of `smoothed[first:end]` at or below it, by bisection: it needs no memory."""
        cdef const float* values = self.smoothed
        cdef float low = logf(RANGE), high = 1, middle
        cdef int frame, below
        for _ in range(20):
            middle, below = (low + high) / 2, 0
            for frame in range(first, end):
                below += values[frame] <= middle
            if below >= share * (end - first):
                high = middle
            else:
                low = middle
        return high
