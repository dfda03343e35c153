cimport cython


@cython.final
cdef class Intake:
    cdef readonly long long leading_zeros
    cdef readonly bint overflowed
    cdef Utterance utterance
    cdef Resampler resampler
    cdef AudioBuffer audio
    cdef Interference interference
    cdef tuple stages
    cdef unsigned long long[::1] stage_addresses
    cdef float[::1] chunk, samples
    cdef int source_rate, target_rate, length, hop, width, held
    cdef long long received, audible

    cdef void reset(self) noexcept nogil
    cdef void accept(self, const unsigned char* pcm, Py_ssize_t size, bint floats) noexcept nogil
    cdef void flush(self) noexcept nogil
    cdef void take_chunk(self, int count) noexcept nogil
    cdef void gather(self, const float* samples, int count) noexcept nogil
    cdef void run_block(self) noexcept nogil
    cdef void store(self, const float* block) noexcept nogil
    cdef long long audible_samples(self) noexcept nogil
    cdef long long audible_frames(self) noexcept nogil
