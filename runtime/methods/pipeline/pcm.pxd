from libc.stddef cimport size_t


cdef extern from "pcm.h" nogil:
    void rasr_copy_samples(const void* pcm, size_t count, bint floats, float* samples) noexcept
    bint rasr_has_gap(const float* samples, int length, int sample_rate) noexcept
