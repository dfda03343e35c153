"""From the bytes of samples to floats at full scale 1. Every target is little-endian."""

from libc.stdint cimport int16_t
from libc.string cimport memcpy


cdef inline void copy_integers(const unsigned char* pcm, float* samples, int count) noexcept nogil:
    cdef Py_ssize_t index
    cdef int16_t sample
    for index in range(count):
        memcpy(&sample, pcm + 2 * index, 2)  # it may not be aligned
        samples[index] = sample * <float>(1.0 / 32768)


cdef inline void copy_floats(const unsigned char* pcm, float* samples, int count) noexcept nogil:
    """NaN becomes 0, and so does what lies beyond any scale in use, which keeps the power finite."""
    cdef Py_ssize_t index
    memcpy(samples, pcm, count * sizeof(float))
    for index in range(count):
        samples[index] = samples[index] if abs(samples[index]) < <float>1e10 else 0
