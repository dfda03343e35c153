# The mismatch function y = log(e^x + e^n) of speech x and noise n in one band, expanded to first order.
# It works on powers, e^x and e^n, so that callers take their exponentials and logs a whole row at a time.


cdef struct Mismatch:
    float power  # e^y
    float by_speech, by_noise  # dy/dx and dy/dn


cdef inline Mismatch mismatch(float speech_power, float noise_power) noexcept nogil:
    cdef float power = speech_power + noise_power
    cdef float by_speech = speech_power / power
    return Mismatch(power, by_speech, 1 - by_speech)


cdef inline float noisy_variance(Mismatch slopes, float speech_variance, float noise_variance) noexcept nogil:
    return slopes.by_speech * slopes.by_speech * speech_variance + slopes.by_noise * slopes.by_noise * noise_variance
