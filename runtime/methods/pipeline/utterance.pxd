cimport cython


cdef enum:
    MAX_CONTEXT = 16  # frames that a stage may read before the first and after the last


@cython.final
cdef class Utterance:
    cdef readonly int width, count, capacity
    cdef size_t stride
    cdef float[::1] cells  # two planes of `max_width` rows, which are `stride` apart and have `room` for so many frames
    cdef int plane, max_width, room

    # What the stages find out, or are told.
    cdef readonly float[::1] noise
    cdef readonly unsigned char[::1] quiet
    cdef public float snr_db, speed_kmh
    cdef public int condition, chosen_set

    cdef int blocks(self) noexcept nogil
    cdef float* row(self, int dimension) noexcept nogil
    cdef float* spare_row(self, int dimension) noexcept nogil
    cdef float* row_of(self, int plane, int dimension) noexcept nogil
    cdef void make_room(self, int frames, int width) noexcept nogil
    cdef void adopt_spare(self, int width) noexcept nogil
    cdef void extend_edges(self) noexcept nogil
    cdef void forget(self) noexcept nogil
