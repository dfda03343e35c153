"""The stage that estimates clean log-mel power while it tracks the noise, with or without a soft decision."""

cimport cython
from libc.math cimport expf, logf

from rasr.runtime.native cimport BLOCK

cdef float LEAST_FLICKER = 0.05, MOST_FLICKER = 2
cdef float LEAST_DOUBT = 0.1, MOST_DOUBT = 4  # the variance of the level that the filter starts from
cdef int OPENING_FRAMES = 8

cdef float DECISION_WEIGHT = 0.98  # of the last frame's estimate in the prior SNR
cdef float LEAST_PRIOR_SNR = 0.003
cdef float NOISE_STEP = 0.02  # of the suppressor's noise toward a frame that surely holds no speech


@cython.final
cdef class Imm(UtteranceStage):
    """Replaces each frame by the estimate of `ImmFilter`, which starts from the noise of the quiet frames.

    If `soft`, an Ephraim-Malah suppressor runs beside the filter, and gives each frame a probability p that speech is
    absent (the IMM paper, eq. 20). The result is (1 - p) of the filter's log power and p of the suppressor's (eq. 18).
    """

    cdef ImmFilter filter
    cdef QuietNoise quiet_noise
    cdef bint soft
    cdef float presence_odds  # of speech in a frame, before it is heard
    cdef const float[::1] floor
    cdef float[::1] noisy, clean, power, noise_power, last_snr, suppressed

    def __init__(self, section, context):
        section.require(context.noise_bands == self.width, "it needs log-mel power and a noise estimate")
        self.filter = ImmFilter(section, context.arena, self.width)
        self.operations = 30 * self.filter.clusters * self.width  # each a step of a two-state Kalman filter
        self.quiet_noise = QuietNoise(context)
        self.soft = section.integer("soft", 0, 1)
        self.presence_odds = section.number("presence_odds", 1e-4, 1e4, before=1)
        self.floor = section.floats("floor", self.width)
        self.noisy, self.clean, self.power, self.noise_power, self.last_snr, self.suppressed = [
            context.arena.take("f", self.width + BLOCK) for _ in range(6)
        ]

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int band, frame
        cdef float noise, flicker, absence, discount = self.quiet_noise.discount(utterance)
        cdef float doubt = self.opening_doubt(utterance)
        for band in range(self.width):
            flicker = self.quiet_noise.fluctuation(utterance, band, utterance.noise[band]).variance
            noise = utterance.noise[band] - discount
            self.filter.start(band, noise, doubt, min(max(flicker, LEAST_FLICKER), MOST_FLICKER))
            self.noise_power[band], self.last_snr[band] = expf(noise), 0
        for frame in range(utterance.count):
            for band in range(self.width):
                self.noisy[band] = utterance.row(band)[frame]
            self.filter.step(&self.noisy[0], &self.clean[0])
            if self.soft:
                absence = self.suppress()
                for band in range(self.width):
                    self.clean[band] += absence * (self.suppressed[band] - self.clean[band])
            for band in range(self.width):
                utterance.row(band)[frame] = max(self.clean[band], self.floor[band])

    cdef float opening_doubt(self, Utterance utterance) noexcept nogil:
        """The quiet frames may come late. The further the first ones are above them, the less they say of the start."""
        cdef int band, frame, frames = min(utterance.count, OPENING_FRAMES)
        cdef float excess = 0
        for band in range(self.width):
            for frame in range(frames):
                excess += (utterance.row(band)[frame] - utterance.noise[band]) / (frames * self.width)
        return min(LEAST_DOUBT + excess * excess, MOST_DOUBT)

    cdef float suppress(self) noexcept nogil:
        """Fill `suppressed` with the frame's log power after suppression. Gives the probability of no speech."""
        cdef int band
        cdef float prior_snr, posterior_snr, gain, log_odds = logf(self.presence_odds)
        self.kernels.exp(&self.noisy[0], &self.power[0], self.width)
        for band in range(self.width):
            posterior_snr = self.power[band] / self.noise_power[band]
            prior_snr = DECISION_WEIGHT * self.last_snr[band] + (1 - DECISION_WEIGHT) * max(posterior_snr - 1, 0)
            prior_snr = max(prior_snr, LEAST_PRIOR_SNR)
            gain = amplitude_gain(prior_snr, posterior_snr)
            self.last_snr[band] = gain * gain * posterior_snr
            self.suppressed[band] = gain * gain * self.power[band]
            log_odds += log_presence_ratio(prior_snr, posterior_snr)

        cdef float absence = 1 / (1 + expf(log_odds))
        for band in range(self.width):
            self.suppressed[band] *= (1 - absence) * (1 - absence)
            self.noise_power[band] += NOISE_STEP * absence * (self.power[band] - self.noise_power[band])
        self.kernels.log(&self.suppressed[0], &self.suppressed[0], self.width)
        for band in range(self.width):
            self.suppressed[band] = max(self.suppressed[band], self.floor[band])
        return absence
