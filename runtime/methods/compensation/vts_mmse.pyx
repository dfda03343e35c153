"""The stage that moves log-mel features from the cabin's noise to the noise that the HMMs were trained in."""

cimport cython
from libc.math cimport sqrtf
from libc.string cimport memcpy

from rasr.runtime.native cimport BLOCK, Matrix

cdef float LEAST_SPEECH_SHARE = 0.01  # of a Gaussian's power: the training noise may be as loud as all of it
cdef float LEAST_NOISY_VARIANCE = 0.05
cdef float LARGEST_STEP = 1  # of the noise in one iteration, in log power; the expansion holds no further
cdef float LEAST_STIFFNESS = 1e-6


@cython.final
cdef class VtsMmse(UtteranceStage):
    """Chung and Hansen (2013), section 4. Everything is per band, in natural-log power.

    The chosen set has a mixture for its training frames, with means u and variances v, and its training noise r.
    In a noise n of variance `noise_variance`, a first-order expansion gives each Gaussian

        mean     m = log(e^u - e^r + e^n)                     (eq. 11)
        variance s = (e^u / e^m)^2 v + D^2 noise_variance     (eq. 14), where D = dm/dn = e^n / e^m.

    `iterations` of EM refine n (eq. 19). Each frame y then becomes y - sum of p(Gaussian | y) (m - target)
    (eq. 22). The target is log(e^u + keep e^n): `keep` leaves that share of the noise in, and is 0 in the paper.
    """

    GRAPH = "vts_mmse"
    LIMITS = LEAST_SPEECH_SHARE, LEAST_NOISY_VARIANCE, LARGEST_STEP, LEAST_STIFFNESS  # which that keeps to as well

    cdef Mixtures prior
    cdef const float[:, ::1] training_noise
    cdef int iterations, size
    cdef float keep, noise_variance
    # (Gaussians, bands), with a block to spare for the kernels.
    cdef float[::1] power, variance, mean, sharpness, slope, shift, spare
    cdef float[::1] noise_power, training_power, log_weights, log_peaks, pull, stiffness
    cdef float[:, ::1] posteriors, counts, trusts

    def __init__(self, section, context):
        section.require(context.noise_bands == self.width, "it needs log-mel power and a noise estimate")
        self.prior = Mixtures(section, context.arena, context.sets, self.width)
        section.require(self.prior.count == 1, "it needs one mixture")
        self.size = self.prior.largest
        self.training_noise = section.floats("training_noise", (1, context.sets), self.width)
        self.iterations = section.integer("iterations", 0, 20)
        self.operations = 1.5 * (self.iterations + 1) * self.prior.operations  # each pass scores them, and then sums
        self.keep, self.noise_variance = section.number("keep", 0, 1), section.number("noise_variance", 0, 10)

        take = context.arena.take
        self.power, self.variance, self.mean, self.sharpness, self.slope, self.shift, self.spare = [
            take("f", self.size * self.width + BLOCK) for _ in range(7)
        ]
        self.noise_power, self.training_power, self.pull, self.stiffness = [take("f", self.width + BLOCK) for _ in range(4)]
        self.log_weights, self.log_peaks = take("f", self.size), take("f", self.size)
        self.posteriors = self.prior.posteriors
        self.counts, self.trusts = take("f", self.size, BLOCK), take("f", self.width, BLOCK)

    cdef void run(self, Utterance utterance) except * nogil:
        self.load(utterance.chosen_set)
        self.expand(utterance)
        for _ in range(self.iterations):
            self.refine_noise(utterance)
            self.expand(utterance)
        self.compensate(utterance)

    cdef void load(self, int chosen_set) noexcept nogil:
        cdef int cells = self.size * self.width, cell
        self.prior.means.read(chosen_set, 0, self.size, &self.power[0])
        self.kernels.exp(&self.power[0], &self.power[0], cells)
        self.prior.sharpness.read(chosen_set, 0, self.size, &self.sharpness[0])
        for cell in range(cells):
            self.variance[cell] = 1 / (self.sharpness[cell] * self.sharpness[cell])
        self.add_log_sharpness(self.log_weights, self.prior.peaks_of(chosen_set), -1)
        cdef int row = chosen_set if self.training_noise.shape[0] > 1 else 0
        self.exponentiate(&self.training_noise[row, 0], self.training_power)

    cdef void expand(self, Utterance utterance) noexcept nogil:
        """The mixture as it would be in the present estimate of the noise."""
        cdef int gaussian, band, cell
        cdef float power, noise, variance
        cdef Mismatch noisy
        self.exponentiate(&utterance.noise[0], self.noise_power)
        for gaussian in range(self.size):
            for band in range(self.width):
                cell = gaussian * self.width + band
                power, noise = self.power[cell], self.noise_power[band]
                noisy = mismatch(max(power - self.training_power[band], LEAST_SPEECH_SHARE * power), noise)
                # The slope by u, not by the speech within it. In a quieter cabin it would pass 1,
                # and smear the Gaussians that are mostly noise.
                noisy.by_speech = min(power / noisy.power, 1)
                variance = noisy_variance(noisy, self.variance[cell], self.noise_variance)
                self.mean[cell], self.slope[cell] = noisy.power, noisy.by_noise
                self.sharpness[cell] = 1 / sqrtf(variance + LEAST_NOISY_VARIANCE)
                self.shift[cell] = noisy.power / (power + self.keep * noise)
        self.kernels.log(&self.mean[0], &self.mean[0], self.size * self.width)
        self.add_log_sharpness(self.log_peaks, &self.log_weights[0], 1)

    cdef void refine_noise(self, Utterance utterance) noexcept nogil:
        """n += sum of p D (y - m) / s over sum of p D^2 / s, both over frames and Gaussians."""
        cdef int block, gaussian, band, cell, lane, frames = utterance.count
        cdef float* shares = &self.posteriors[0, 0]
        cdef float* trust = &self.spare[0]  # D / s
        cdef float* counts = &self.counts[0, 0]
        cdef float weight
        for cell in range(self.size * self.width):
            trust[cell] = self.slope[cell] * self.sharpness[cell] * self.sharpness[cell]
        self.pull[:] = 0
        self.stiffness[:] = 0
        self.counts[:, :] = 0
        for block in range(utterance.blocks()):
            self.classify(utterance, block)
            for cell in range(self.size * BLOCK):
                shares[cell] = shares[cell] if block * BLOCK + (cell & (BLOCK - 1)) < frames else 0
                counts[cell] += shares[cell]
            self.kernels.convolve(trust, self.size, 1, self.width, shares, BLOCK, &self.trusts[0, 0], BLOCK)
            for band in range(self.width):
                self.pull[band] += self.kernels.dot(&self.trusts[band, 0], utterance.row(band) + block * BLOCK, BLOCK)
        for gaussian in range(self.size):
            weight = 0
            for lane in range(BLOCK):
                weight += self.counts[gaussian, lane]
            for band in range(self.width):
                cell = gaussian * self.width + band
                self.pull[band] -= weight * trust[cell] * self.mean[cell]
                self.stiffness[band] += weight * trust[cell] * self.slope[cell]
        for band in range(self.width):
            weight = self.pull[band] / (self.stiffness[band] + LEAST_STIFFNESS)
            utterance.noise[band] += min(max(weight, -LARGEST_STEP), LARGEST_STEP)

    cdef void compensate(self, Utterance utterance) noexcept nogil:
        cdef int block, band, frame
        cdef float* row
        cdef const float* shifts
        self.kernels.log(&self.shift[0], &self.shift[0], self.size * self.width)
        for block in range(utterance.blocks()):
            self.classify(utterance, block)
            self.kernels.convolve(
                &self.shift[0], self.size, 1, self.width,
                &self.posteriors[0, 0], BLOCK, utterance.spare_row(0) + block * BLOCK, utterance.stride,
            )
        for band in range(self.width):
            row, shifts = utterance.row(band), utterance.spare_row(band)
            for frame in range(utterance.count):
                row[frame] -= shifts[frame]

    cdef void classify(self, Utterance utterance, int block) noexcept nogil:
        """Fill `posteriors` for one block of frames."""
        cdef Matrix mean = Matrix(&self.mean[0], NULL, NULL, self.width)
        cdef Matrix sharpness = Matrix(&self.sharpness[0], NULL, NULL, self.width)
        cdef float totals[BLOCK]
        self.kernels.gaussians(
            &mean, 0, &sharpness, 0, &self.log_peaks[0], self.size,
            utterance.row(0) + block * BLOCK, utterance.stride, &self.posteriors[0, 0],
        )
        self.kernels.softmax(&self.posteriors[0, 0], self.size, totals)

    cdef void add_log_sharpness(self, float[::1] result, const float* base, float sign) noexcept nogil:
        """The step between a Gaussian's log weight and its log peak, but for a constant."""
        cdef int gaussian, band
        self.kernels.log(&self.sharpness[0], &self.spare[0], self.size * self.width)
        for gaussian in range(self.size):
            result[gaussian] = base[gaussian]
            for band in range(self.width):
                result[gaussian] += sign * self.spare[gaussian * self.width + band]

    cdef void exponentiate(self, const float* log_power, float[::1] power) noexcept nogil:
        memcpy(&power[0], log_power, self.width * sizeof(float))
        self.kernels.exp(&power[0], &power[0], self.width)
