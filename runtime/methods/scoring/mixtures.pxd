cimport cython

from rasr.runtime.native cimport Kernels


@cython.final
cdef class Mixtures:
    cdef readonly int count, width, largest
    cdef double operations
    cdef const Kernels* kernels
    cdef Table means, sharpness
    cdef const float[:, ::1] log_peaks
    cdef const int[::1] starts
    cdef float[:, ::1] posteriors, spare
    cdef float* spare_means
    cdef float* spare_sharpness

    cdef const float* peaks_of(self, int chosen_set) noexcept nogil
    cdef void score(
        self, int chosen_set, int mixture, const float* features, size_t stride, int frames, float* scores
    ) noexcept nogil
    cdef void share(self, int chosen_set, int mixture, const float* block, size_t stride) noexcept nogil
