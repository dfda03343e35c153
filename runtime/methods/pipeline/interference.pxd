cimport cython

from rasr.runtime.native cimport Kernels


@cython.final
cdef class Interference:
    cdef Utterance utterance
    cdef BlockStage spectrum
    cdef const Kernels* kernels
    cdef float[::1] de_emphasis
    cdef float[:, ::1] flattened
    cdef int capacity, sample_rate, length, hop, low, high, lobe, shortest, edge
    cdef int analysed, count  # frames: all that were seen, and those of the utterance that has ended
    cdef float bin_hz, noise
    # For each frame, until it is mended.
    cdef float* hertz  # of its highest peak
    cdef float* power
    cdef float* rest  # what two peaks leave of that
    cdef int* kinds
    cdef unsigned char[::1] removed  # a bit for each frame

    cdef void reset(self) noexcept nogil
    cdef void analyse(self, const float* samples, const float* emphasised) noexcept nogil
    cdef float clear_peak(self, float* power, int place) noexcept nogil
    cdef void mend(self) noexcept nogil
    cdef int source_of(self, int frame) noexcept nogil
    cdef bint stays(self, int frame) noexcept nogil
    cdef void mark_tones(self) noexcept nogil
    cdef int end_of_note(self, int first) noexcept nogil
    cdef int foot(self, int frame, int way, float peak) noexcept nogil
    cdef int end_of_ringing(self, int last) noexcept nogil
    cdef void fill_dropouts(self) noexcept nogil
    cdef bint has_background(self, float limit, int sounds) noexcept nogil
    cdef int longest_stretch(self, float limit, int slack) noexcept nogil
    cdef bint borders_on_speech(self, int frame, float background) noexcept nogil
    cdef float noise_in(self, const float* power) noexcept nogil
