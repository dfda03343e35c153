from rasr.runtime.native cimport Kernels


cdef class Combination:
    cdef readonly int terms, bands, width
    cdef readonly float gain
    cdef const Kernels* kernels
    cdef float[:, ::1] to_bands, to_terms
    cdef float[::1] noise_power
    cdef float[:, ::1] log_mel, speech_shares

    cdef void set_noise(self, NoiseEstimate noise) noexcept nogil
    cdef void combine_means(self, float* means) noexcept nogil
    cdef void combine(self, float* means, float* variances) noexcept nogil

    cdef void load_speech(self, float* means) noexcept nogil
    cdef void add_noise(self) noexcept nogil
    cdef void transform(self, const float[:, ::1] matrix, const float* block, float* result) noexcept nogil
