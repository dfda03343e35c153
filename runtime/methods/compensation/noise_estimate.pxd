cimport cython


@cython.final
cdef class NoiseEstimate:
    cdef readonly int width, bands
    cdef readonly float[::1] mean
    cdef readonly float[:, ::1] covariance
    cdef float memory_frames, frames
    cdef float[::1] observed_mean
    cdef float[:, ::1] scatter

    cdef void forget(self) noexcept nogil
    cdef void update(self, Utterance utterance) noexcept nogil
    cdef int measure_mean(self, Utterance utterance) noexcept nogil
    cdef float change_of_shape(self) noexcept nogil
    cdef void pool_scatter(self, Utterance utterance, float frame_weight, float kept) noexcept nogil
