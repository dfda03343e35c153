cimport cython

from rasr.runtime.native cimport Kernels


cdef extern from "resampler.h" nogil:
    ctypedef struct rasr_resampler:
        float* output

    size_t rasr_resampler_plan(rasr_resampler*, int, int, int)
    void rasr_resampler_init(rasr_resampler*, const Kernels*, float*)
    void rasr_resampler_reset(rasr_resampler*)
    int rasr_resampler_push(rasr_resampler*, const float*, int)
    int rasr_resampler_flush(rasr_resampler*)


@cython.final
cdef class Resampler:
    cdef rasr_resampler core
    cdef float[::1] memory
    cdef const float* output

    cdef void reset(self) noexcept nogil
    cdef int push(self, const float* samples, int count) noexcept nogil
    cdef int flush(self) noexcept nogil
