cimport cython
from libc.stdint cimport uint32_t


cdef enum:
    NO_LINK = -1
    NO_WORDS = 0


cdef struct Link:
    # A path left `edge` before the frame `end` with this `score`. `lead` is that of the word before the edge.
    int previous, edge, end
    float score, lead


@cython.final
cdef class Trail:
    cdef Link* links
    cdef int[::1] places
    cdef int count, capacity
    cdef object block

    cdef int add(self, Link link) noexcept nogil
    cdef void release_all(self) noexcept nogil
    cdef void keep(self, int link) noexcept nogil
    cdef void compact(self) noexcept nogil
    cdef int moved(self, int link) noexcept nogil


cdef inline uint32_t followed_by(uint32_t words, int word) noexcept nogil:
    """Paths tell their words apart by this hash."""
    return words * <uint32_t>0x9E3779B1 + word + 1


cdef inline float log_sum(float a, float b) noexcept nogil:
    """log(e^a + e^b), to within 0.025."""
    cdef float nearness = 1 - abs(a - b) * <float>0.22
    nearness = nearness if nearness > 0 else 0
    return max(a, b) + <float>0.69 * nearness * nearness * nearness
