cimport cython


@cython.final
cdef class AudioBuffer:
    cdef float[::1] samples
    cdef int count, frames
    cdef int capacity, hop, span, depth
    cdef unsigned long long[::1] stage_addresses
    cdef unsigned char[::1] studies

    cdef void record(self, const float* samples, int count) noexcept nogil
    cdef void study(self, long long count, int frames) noexcept nogil
    cdef int blocks(self) noexcept nogil
    cdef const float* play(self, int block) noexcept nogil


cdef class TwoPassStage(BlockStage):
    cdef void study(self, AudioBuffer audio) noexcept nogil
