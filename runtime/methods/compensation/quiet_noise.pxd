cimport cython


cdef struct Fluctuation:
    float variance
    float correlation  # of one frame with the next


@cython.final
cdef class QuietNoise:
    cdef NoiseMemory memory
    cdef float[:, ::1] known

    cdef Fluctuation fluctuation(self, Utterance utterance, int dimension, float mean) noexcept nogil
    cdef float discount(self, Utterance utterance) noexcept nogil
