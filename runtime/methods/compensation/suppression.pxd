# The minimum mean-square error estimate of a spectral amplitude: Ephraim and Malah (1984).
# Both SNRs are ratios of power: the expected speech to the noise, and what was heard to the noise.

from libc.math cimport M_PI, exp, log1pf, sqrt


cdef inline float amplitude_gain(float prior_snr, float posterior_snr) noexcept nogil:
    """sqrt(pi v) / (2 posterior_snr) e^-v M(3/2, 1, v), with v = wiener posterior_snr and Kummer's function M."""
    cdef double wiener = prior_snr / (1 + prior_snr), v = wiener * posterior_snr, term = 1, kummer = 1
    cdef int order
    if v > 10:  # M's asymptotic series is then good to 3 parts in 100,000
        return wiener * (1 + (1 + 1 / (8 * v)) / (4 * v))
    for order in range(1, 40):
        term *= v * (order + 0.5) / (order * order)
        kummer += term
        if term < 1e-7 * kummer:
            break
    return sqrt(M_PI * v) / (2 * posterior_snr) * exp(-v) * kummer


cdef inline float log_presence_ratio(float prior_snr, float posterior_snr) noexcept nogil:
    """How much likelier the amplitude is with speech than without, if both spectra are complex Gaussian."""
    return posterior_snr * prior_snr / (1 + prior_snr) - log1pf(prior_snr)
