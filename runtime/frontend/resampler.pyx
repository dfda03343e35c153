"""Streaming conversion between any two sample rates."""

cimport cython
from libc.math cimport M_PI, cos, sin
from libc.string cimport memcpy, memmove

from math import ceil, gcd

from rasr.runtime.kernels.dispatch cimport chosen_kernels

cdef int ZERO_CROSSINGS = 32  # on each side: flat to 0.92 of the lower Nyquist frequency
cdef int MAX_PHASES = 512  # odd pairs of rates round the time to this fraction of a sample


@cython.final
cdef class Resampler:
    """A polyphase windowed-sinc filter with no delay. The first and last samples extend the signal.

    `push` and `flush` leave their samples in `output`, and say how many there are. `position` is the next
    output's place in `history`, in units of 1 / target_rate of a sample, so it never drifts.
    """

    def __init__(self, arena, int source_rate, int target_rate, int max_push):
        self.kernels = chosen_kernels()
        self.source_rate, self.target_rate = source_rate, target_rate
        cdef double cutoff = min(1.0, <double>target_rate / source_rate)
        self.taps = 8 * ceil(ZERO_CROSSINGS / cutoff / 4)
        phases = min(target_rate // gcd(source_rate, target_rate), MAX_PHASES)
        self.filters = design(arena.take("f", phases, self.taps), cutoff)
        self.history = arena.take("f", self.taps + max(max_push, self.taps))
        self.output = arena.take("f", max(max_push, self.taps) * target_rate // source_rate + 2)

    cdef void reset(self) noexcept nogil:
        self.held = self.position = 0

    cdef int push(self, const float* samples, int count) noexcept nogil:
        if self.held == 0:
            self.held = self.taps // 2 - 1
            self.history[: self.held] = samples[0]
        memcpy(&self.history[self.held], samples, count * sizeof(float))
        self.held += count
        return self.drain()

    cdef int flush(self) noexcept nogil:
        if self.held == 0:
            return 0
        self.history[self.held : self.held + self.taps // 2] = self.history[self.held - 1]
        self.held += self.taps // 2
        return self.drain()

    cdef int drain(self) noexcept nogil:
        cdef int made = 0, phase
        cdef int start = self.position // self.target_rate
        while start + self.taps <= self.held:
            phase = self.position % self.target_rate * self.filters.shape[0] // self.target_rate
            self.output[made] = self.kernels.dot(&self.history[start], &self.filters[phase, 0], self.taps)
            made += 1
            self.position += self.source_rate
            start = self.position // self.target_rate
        self.held -= start
        self.position -= <long long>start * self.target_rate
        memmove(&self.history[0], &self.history[start], self.held * sizeof(float))
        return made


cdef float[:, ::1] design(float[:, ::1] filters, double cutoff):
    """Fill (phases, taps) with a Blackman-windowed sinc, each phase scaled to pass a constant unchanged."""
    cdef int phase, tap, half = filters.shape[1] // 2
    cdef double time, angle, total
    for phase in range(filters.shape[0]):
        total = 0
        for tap in range(2 * half):
            time = tap - (half - 1) - <double>phase / filters.shape[0]
            angle = M_PI * time / half
            filters[phase, tap] = (0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle)) * (
                sin(M_PI * cutoff * time) / (M_PI * cutoff * time) if time else 1
            )
            total += filters[phase, tap]
        for tap in range(2 * half):
            filters[phase, tap] /= total
    return filters
