"""The advanced front end's noise reduction: two mel-warped Wiener filters, one after the other."""

cimport cython
from libc.math cimport log10f, sqrtf

from rasr.runtime.methods.enhancement.warped_filter import warped_bands

from rasr.runtime.native cimport BLOCK

cdef double FRAME_SECONDS = 0.025, HOP_SECONDS = 0.01, TAP_SECONDS = 0.001  # 17 taps at 8 kHz
cdef float MEMORY = 0.98  # of the decision-directed SNR
cdef float LEAST_WIENER_SNR = 0.0794
cdef float NOISE_RATE = 0.01  # of the first filter's noise estimate, in a pause
cdef float LEAST_WIENER_POWER = 1e-14  # with the loudest sample at 1
cdef float OFFSET_POLE = 1 - 1.0 / 1024


@cython.final
cdef class Wiener(TwoPassStage):
    """After ETSI ES 202 050. Every 10 ms each filter takes the magnitudes Y, averaged over two frames,
    its noise N, and the last frame's denoised magnitudes S, and finds for each bin

        r = 0.98 S / N + 0.02 max(Y / N - 1, 0)
        r' = max(r / (1 + r) Y / N, 0.0794)
        gain = r' / (1 + r').

    The gains are smoothed into mel bands, turned into a short impulse response and applied to the waveform.
    The first filter learns N in pauses. The second learns it all the time, and eases off during speech.
    Both start from the utterance's quietest stretches. Last, the DC offset is removed.
    """

    cdef Fourier fourier
    cdef Background background
    cdef Activity activity
    cdef Factorisation factorisation
    cdef int bins, first_speech_bin, hop, reach, margin, frames
    cdef float[::1] source, taps
    cdef float[::1] noise, denoised, last_power, mean_power  # (bins,)
    cdef float[::1] speech  # each frame's sum of S in the first filter
    cdef float[:, ::1] power, gains, responses, design

    def __init__(self, section, context):
        section.require(context.width == 0, "it needs samples")
        rate, take = context.sample_rate, context.arena.take
        cdef int length = round(FRAME_SECONDS * rate)
        self.hop, self.reach = round(HOP_SECONDS * rate), round(TAP_SECONDS * rate)
        self.margin = (length - self.hop) // 2  # centres each frame on the hop that it filters
        self.fourier = Fourier(context.arena, length, self.hop)
        self.bins = self.fourier.bins // 2 + 1
        self.operations = 2 * (self.fourier.operations + 2 * self.reach * (self.hop + self.bins / 2))  # two filters
        self.first_speech_bin = round(SPEECH_LOW_HZ / (rate / 2) * (self.bins - 1))

        capacity = context.sample_capacity() // self.hop + 1
        self.background = Background(context.arena, self.bins, capacity)
        self.activity, self.factorisation = Activity(), Factorisation()
        self.source, self.speech = take("f", (capacity + BLOCK) * self.hop + length), take("f", capacity)
        self.noise, self.denoised, self.last_power, self.mean_power = [take("f", self.bins) for _ in range(4)]
        self.power, self.gains = [take("f", self.bins, BLOCK) for _ in range(2)]
        self.taps, self.responses = take("f", 2 * self.reach + 1), take("f", self.reach + 1, BLOCK)
        self.design = take("f", self.bins, self.reach + 1)
        cdef int index, lag
        cdef double share, response
        for shares, lag, response in warped_bands(self.bins, self.reach + 1, rate):
            for index, share in (<dict>shares).items():
                self.design[index, lag] += share * response

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        cdef float* samples = &audio.samples[0]
        self.frames = (audio.count + self.hop - 1) // self.hop
        normalise(samples, audio.count)
        self.denoise(samples, audio.count, False)
        self.denoise(samples, audio.count, True)
        remove_offset(samples, audio.count)

    cdef void denoise(self, float* samples, int count, bint second) noexcept nogil:
        cdef int block, lane, lanes, index
        for index in range((self.frames + BLOCK) * self.hop + 2 * self.margin):
            self.source[index] = samples[min(max(index - self.margin, 0), count - 1)]
        self.start(second)
        for block in range(self.blocks()):
            lanes = min(BLOCK, self.frames - block * BLOCK)
            self.analyse(block)
            for lane in range(lanes):
                self.find_gains(block * BLOCK + lane, second)
            self.kernels.convolve(
                &self.design[0, 0], self.bins, 1, self.reach + 1, &self.gains[0, 0], BLOCK, &self.responses[0, 0], BLOCK
            )
            for lane in range(lanes):
                self.apply(block * BLOCK + lane, samples)

    cdef int blocks(self) noexcept nogil:
        return (self.frames + BLOCK - 1) // BLOCK

    cdef const float* analyse(self, int block) noexcept nogil:
        """Fill `power`, in which neighbouring bins are averaged in pairs."""
        cdef const float* fine = self.fourier.power_of(&self.source[block * BLOCK * self.hop])
        cdef float* power = &self.power[0, 0]
        cdef int index, lane, low, high
        for index in range(self.bins):
            low, high = 2 * index * BLOCK, min(2 * index + 1, self.fourier.bins - 1) * BLOCK
            for lane in range(BLOCK):
                power[index * BLOCK + lane] = (fine[low + lane] + fine[high + lane]) / 2 + LEAST_WIENER_POWER
        return power

    cdef void start(self, bint second) noexcept nogil:
        """Set the estimates as a long lead-in of the background would have left them."""
        cdef int block, index, frame, quiet = 0
        for block in range(self.blocks()):
            self.background.rate(block, self.analyse(block))
        self.background.choose(self.frames)
        for block in range(self.blocks()):
            self.background.gather(block, self.analyse(block))
        for index in range(self.bins):
            self.noise[index] = sqrtf(self.background.noise[index] + LEAST_WIENER_POWER)
        self.denoised[:] = 0
        if not second:
            self.activity.start(self.speech_band_db(&self.background.noise[0]))
            return
        cdef float total_db = 0
        for frame in range(self.frames):
            if self.background.quiet[frame]:
                total_db, quiet = total_db + self.snr_db(frame), quiet + 1
        self.factorisation.start(total_db / max(quiet, 1))

    cdef void find_gains(self, int frame, bint second) noexcept nogil:
        cdef int index, lane = frame % BLOCK
        cdef float power, ratio, snr, gain, strength = 1
        for index in range(self.bins):
            power = self.power[index, lane]
            self.mean_power[index] = (power + self.last_power[index]) / 2 if frame else power
            self.last_power[index] = power
        if second:
            for index in range(self.bins):
                self.noise[index] = follow_noise(self.noise[index], self.mean_power[index])
            strength = self.factorisation.strength_at(self.snr_db(frame))
        elif not self.activity.detects_speech(self.speech_band_db(&self.last_power[0])):
            for index in range(self.bins):
                self.noise[index] += NOISE_RATE * (sqrtf(self.mean_power[index]) - self.noise[index])
        for index in range(self.bins):
            ratio = sqrtf(self.mean_power[index]) / self.noise[index]
            snr = MEMORY * self.denoised[index] / self.noise[index] + (1 - MEMORY) * max(ratio - 1, 0)
            snr = max(snr / (1 + snr) * ratio, LEAST_WIENER_SNR)
            gain = snr / (1 + snr)
            self.denoised[index] = gain * sqrtf(self.last_power[index])
            self.gains[index, lane] = 1 - strength + strength * gain
        if not second:
            self.speech[frame] = self.sum_from(0, &self.denoised[0])

    cdef void apply(self, int frame, float* samples) noexcept nogil:
        """Filter one hop. It may write up to a block too far, where the next hop or the buffer's slack lies."""
        cdef int lag, piece, start
        for lag in range(self.reach + 1):
            self.taps[self.reach - lag] = self.taps[self.reach + lag] = self.responses[lag, frame % BLOCK]
        for piece in range((self.hop + BLOCK - 1) // BLOCK):
            start = frame * self.hop + piece * BLOCK
            self.kernels.convolve(
                &self.taps[0], 1, 2 * self.reach + 1, 1,
                &self.source[start + self.margin - self.reach], 0, samples + start, 0,
            )

    cdef float snr_db(self, int frame) noexcept nogil:
        """The first filter's speech in this frame and the next two, against the second's noise."""
        cdef float noise = self.sum_from(0, &self.noise[0]), total = 0
        cdef int ahead
        for ahead in range(3):
            total += log10f(self.speech[min(frame + ahead, self.frames - 1)] / noise)
        return 20 * max(total, -5) / 3

    cdef float speech_band_db(self, const float* power) noexcept nogil:
        return 10 * log10f(self.sum_from(self.first_speech_bin, power))

    cdef float sum_from(self, int first_bin, const float* values) noexcept nogil:
        cdef float total = LEAST_WIENER_POWER
        cdef int index
        for index in range(first_bin, self.bins):
            total += values[index]
        return total


cdef void normalise(float* samples, int count) noexcept nogil:
    cdef float peak = 1e-30
    cdef int index
    for index in range(count):
        peak = max(peak, abs(samples[index]))
    for index in range(count):
        samples[index] /= peak


cdef void remove_offset(float* samples, int count) noexcept nogil:
    cdef float last = samples[0]
    cdef double output = 0
    cdef int index
    for index in range(count):
        output = samples[index] - last + OFFSET_POLE * output
        last, samples[index] = samples[index], output
