cimport cython

from rasr.runtime.native cimport Kernels


@cython.final
cdef class AdaptedMixtures:
    cdef Mixtures clean
    cdef Combination combination
    cdef const Kernels* kernels
    cdef int batches
    cdef unsigned char[::1] adapted
    cdef float[:, ::1] means, sharpness, lane_means, lane_variances, lane_ratios
    cdef float[::1] log_peaks

    cdef void expire(self) noexcept nogil
    cdef void score(self, int mixture, const float* block, size_t stride, float* scores) noexcept nogil
    cdef void adapt(self, int batch) noexcept nogil
