"""A linear map of each frame on its own."""

from libc.math cimport M_PI, cos, sqrt

from rasr.runtime.native cimport BLOCK, Kernels


cdef inline double cosine_basis(int term, int band, int bands) noexcept nogil:
    """The orthonormal cosine transform from log-mel power to cepstra."""
    return sqrt((2.0 if term else 1.0) / bands) * cos(M_PI * term * (band + 0.5) / bands)


cdef inline void change_basis(
    const Kernels* kernels, Utterance utterance, const float* basis, int width
) noexcept nogil:
    """`basis` is (the utterance's width, `width`)."""
    cdef int block
    for block in range(utterance.blocks()):
        kernels.convolve(
            basis, utterance.width, 1, width,
            utterance.row(0) + block * BLOCK, utterance.stride,
            utterance.spare_row(0) + block * BLOCK, utterance.stride,
        )
    utterance.adopt_spare(width)
