# The mismatch function y = log(e^x + e^n) of speech x and noise n in one band, expanded to first order.
# It works on powers, e^x and e^n, so that callers take their exponentials and logs a whole row at a time.

from libc.math cimport sqrtf


cdef struct Mismatch:
    float power  # e^y
    float by_speech, by_noise  # dy/dx and dy/dn


cdef inline Mismatch mismatch(float speech_power, float noise_power) noexcept nogil:
    cdef float power = speech_power + noise_power
    cdef float by_speech = speech_power / power
    return Mismatch(power, by_speech, 1 - by_speech)


cdef inline float noisy_variance(Mismatch slopes, float speech_variance, float noise_variance) noexcept nogil:
    return slopes.by_speech * slopes.by_speech * speech_variance + slopes.by_noise * slopes.by_noise * noise_variance

# The statistical linear approximation: the line nearest to y in mean square, where x and n are Gaussian.
# As y - n = log(e^r + 1) depends only on the local SNR r = x - n, three sigma points in r give it.


cdef struct FittedMismatch:
    float rise  # the mean of y - n
    float by_speech, by_noise
    float misfit  # the variance of y that the line leaves out


cdef inline float sigma_reach(float variance) noexcept nogil:
    """From the middle sigma point, which weighs 2/3, to the two that weigh 1/6."""
    return sqrtf(3 * variance)


cdef inline FittedMismatch fitted_mismatch(float below, float middle, float above, float reach) noexcept nogil:
    """From y - n at the three sigma points."""
    cdef float by_speech = (above - below) / (2 * reach), bend = (above + below - 2 * middle) / 6
    return FittedMismatch(middle + bend, by_speech, 1 - by_speech, 2 * bend * bend)
