"""The advanced front end's stage that favours the loud part of each pitch period."""

cimport cython

cdef double HIGHEST_PITCH_HZ = 320, LOWEST_PITCH_HZ = 100
cdef double REACH_SECONDS = 0.0005  # of the smoothing to each side, and of a period before its peak
cdef float RAISED = 1.2, LOWERED = 0.8


@cython.final
cdef class WaveformProcessing(TwoPassStage):
    """After ETSI ES 202 050. Speech fades within a pitch period and noise doesn't, so this raises the SNR.

    Each pitch peak is the top of the smoothed Teager energy, |s[n]^2 - s[n - 1] s[n + 1]|, within a possible
    period of the last. The first 80% of each period is raised, and the rest lowered.
    """

    cdef int shortest, longest, reach

    def __init__(self, section, context):
        section.require(context.width == 0, "it needs samples")
        rate = context.sample_rate
        self.shortest, self.longest = round(rate / HIGHEST_PITCH_HZ), round(rate / LOWEST_PITCH_HZ)
        self.reach = round(rate * REACH_SECONDS)

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        cdef float* samples = &audio.samples[0]
        cdef int end = audio.count - self.reach - 1, peak, following  # peaks before `end` have all their context
        if end <= self.longest:
            return
        peak = self.peak_in(samples, self.reach + 1, self.longest)
        while peak + self.shortest < end:
            following = self.peak_in(samples, peak + self.shortest, min(peak + self.longest + 1, end))
            weigh(samples + peak - self.reach, following - peak)
            peak = following

    cdef int peak_in(self, const float* samples, int first, int end) noexcept nogil:
        cdef int index, peak = first
        cdef double rise = 0, top = 0  # of the smoothed energy since `first`
        for index in range(first + 1, end):
            rise += teager(samples + index + self.reach) - teager(samples + index - self.reach - 1)
            if rise > top:
                peak, top = index, rise
        return peak


cdef inline double teager(const float* sample) noexcept nogil:
    return abs(<double>sample[0] * sample[0] - <double>(sample - 1)[0] * sample[1])


cdef void weigh(float* period, int length) noexcept nogil:
    """The sample at each change of weight stays as it is, half way between the two."""
    cdef int index, turn = 4 * length // 5
    for index in range(1, turn):
        period[index] *= RAISED
    for index in range(turn + 1, length):
        period[index] *= LOWERED
