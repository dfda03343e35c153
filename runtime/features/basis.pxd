"""A linear map of each frame on its own."""

from rasr.runtime.kernels.dispatch cimport BLOCK, Kernels
from rasr.runtime.pipeline.utterance cimport Utterance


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
