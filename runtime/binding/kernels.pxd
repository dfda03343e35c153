from libc.stdint cimport int32_t


cdef extern from "kernels.h" nogil:
    enum:
        BLOCK "RASR_BLOCK"
        SPAN "RASR_SPAN"
        MAX_WIDTH "RASR_MAX_WIDTH"
        RASR_TOP_CODE

    ctypedef struct Matrix "rasr_matrix":
        const void* values
        const float* scale
        const float* offset
        int columns

    ctypedef struct Transform "rasr_transform":
        int size, length, hop
        const float* window
        const float* cosines
        const float* sines
        const int32_t* reversed
        float* scratch

    ctypedef struct Filters "rasr_layer":
        const void* filters
        const float* scale
        const float* bias
        int outputs, taps, dilation, rows

    ctypedef struct Kernels "rasr_kernels":
        const char* name
        float (*dot)(const float*, const float*, int) noexcept nogil
        void (*exp)(const float*, float*, int) noexcept nogil
        void (*log)(const float*, float*, int) noexcept nogil
        void (*read_rows)(const Matrix*, size_t, size_t, float*) noexcept nogil
        void (*power_spectrum)(const Transform*, const float*, float*) noexcept nogil
        void (*find_peaks)(const float*, int, float*, float*) noexcept nogil
        void (*convolve)(const float*, int, int, int, const float*, size_t, float*, size_t) noexcept nogil
        void (*gaussians)(
            const Matrix*, size_t, const Matrix*, size_t, const float*, int, const float*, size_t, float*
        ) noexcept nogil
        void (*softmax)(float*, int, float*) noexcept nogil
        void (*mixture)(
            const Matrix*, const Matrix*, const float*, int, const float*, size_t, int, float*, float*
        ) noexcept nogil
        void (*multiply_floats)(const Filters*, const float*, size_t, float*) noexcept nogil
        void (*multiply_quads)(const Filters*, const float*, size_t, float*) noexcept nogil
        void (*pack_quads)(const float*, int, float*, size_t) noexcept nogil


cdef const Kernels* chosen_kernels() except NULL
