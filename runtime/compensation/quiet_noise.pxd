# What an utterance's quiet frames show of the noise, beyond its mean.

from libc.math cimport logf

from rasr.runtime.pipeline.utterance cimport Utterance


cdef enum:
    ENOUGH_QUIET_FRAMES = 20  # as many as the survey fits its noise to
    DISCOUNT_EXPONENT = 6  # half as many lower the noise by 18 dB


cdef struct Fluctuation:
    float variance
    float correlation  # of one frame with the next


cdef inline Fluctuation quiet_fluctuation(Utterance utterance, int dimension, float mean) noexcept nogil:
    """About `mean`. The correlation is the least-squares slope over the pairs of quiet neighbours."""
    cdef const float* row = utterance.row(dimension)
    cdef float squares = 0, products = 0, earlier_squares = 0, deviation, earlier = 0
    cdef int frame, count = 0
    for frame in range(utterance.count):
        deviation = 0
        if utterance.quiet[frame]:
            deviation = row[frame] - mean
            count += 1
            squares += deviation * deviation
            products += deviation * earlier
            earlier_squares += earlier * earlier
        earlier = deviation
    return Fluctuation(squares / max(count, 1), products / (earlier_squares + 1e-6))


cdef inline float noise_discount(Utterance utterance) noexcept nogil:
    """How far to lower the noise, in log power. A few quiet frames are likely the weak end of a trimmed word,
    which a tracker would otherwise remove."""
    cdef int frame, count = 0
    for frame in range(utterance.count):
        count += utterance.quiet[frame]
    return DISCOUNT_EXPONENT * logf(<float>ENOUGH_QUIET_FRAMES / min(max(count, 1), <int>ENOUGH_QUIET_FRAMES))
