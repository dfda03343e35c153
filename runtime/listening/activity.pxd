cimport cython

from rasr.runtime.frontend.fourier cimport Fourier
from rasr.runtime.kernels.dispatch cimport BLOCK


cdef enum:
    BANDS = 16
    SUSTAIN = 4  # frames for which a sound must last
    PAST = 40  # frames in which the noise before a sound is looked for
    FUTURE = 25  # and the noise after it
    DROPOUT = 25  # frames of either that dropouts may spoil; more are silence
    HISTORY = 64  # frames that are kept: at least PAST, and FUTURE and DROPOUT together


cdef enum Verdict:
    NOISE, SPEECH, UNDECIDED


cdef struct Frame:
    # In natural-log power: the least and the mean of the last SUSTAIN frames.
    float sustained[BANDS]
    float mean[BANDS]
    float past[BANDS]  # the noise before it
    float rise  # how far it stands above that
    float threshold
    bint rose
    bint spoilt  # by a gap in the last SUSTAIN frames


@cython.final
cdef class Activity:
    cdef int sample_rate, length, hop
    cdef long long frames, last_gap
    cdef Fourier fourier
    cdef int edges[BANDS + 1]
    cdef float block[BANDS][BLOCK]
    cdef bint gaps[BLOCK]
    cdef float recent[SUSTAIN][BANDS]
    cdef Frame history[HISTORY]
    cdef float usual_rise

    cdef void reset(self) noexcept nogil
    cdef void analyse(self, const float* samples) noexcept nogil
    cdef void step(self, int lane) noexcept nogil
    cdef Verdict verdict(self, long long index) noexcept nogil
    cdef float rise_db(self, long long index) noexcept nogil
    cdef float loudness(self, long long index) noexcept nogil
    cdef int find_noise(self, long long first, float* noise) noexcept nogil
