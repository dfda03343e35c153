"""The rule of sub-band subtraction, which both of its noise estimates share."""


cdef inline void subtract(const float* noisy, float* out, int count, float noise, float floor) noexcept nogil:
    """One mel band's power Y becomes max(Y - noise, floor Y). `out` may be `noisy`."""
    cdef int frame
    for frame in range(count):
        out[frame] = max(noisy[frame] - noise, floor * noisy[frame])
