cimport cython

from rasr.runtime.native cimport Kernels


cdef struct BandState:
    # A Gaussian over the state of one band: the speech's excursion x from its cluster's mean, and the noise's level n.
    float x, n, xx, xn, nn


@cython.final
cdef class ImmFilter:
    cdef const Kernels* kernels
    cdef int bands, clusters, padded
    cdef float drift
    cdef const float[::1] log_weights
    cdef float[:, ::1] means, variances, transitions, process_variances  # (bands, clusters)
    cdef float[:, ::1] beliefs, rises, scores
    cdef float[:, :, ::1] outcomes
    cdef float[::1] flicker, reach, errors, precisions, log_precisions, shares

    cdef void start(self, int band, float noise, float doubt, float flicker) noexcept nogil
    cdef void step(self, const float* noisy, float* clean) noexcept nogil
    cdef void place_sigma_points(self, int band) noexcept nogil
    cdef void observe(self, int band, float noisy) noexcept nogil
    cdef float mix(self, int band) noexcept nogil
    cdef float mixed(self, int band, int outcome) noexcept nogil
    cdef BandState* belief(self, int band) noexcept nogil
    cdef BandState predicted(self, int band, int cluster) noexcept nogil
