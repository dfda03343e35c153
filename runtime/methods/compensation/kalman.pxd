# The Kalman step for one scalar observation, as it acts on one element of a Gaussian state. A vector of observations
# is taken one value at a time, with those still to come as part of the state, so no matrix is ever inverted.
# A `link` is the covariance of an element of the state with the observation.


cdef struct Innovation:
    float error  # the observation less its prediction
    float precision  # 1 / the prediction's variance


cdef inline Innovation innovation_of(float error, float variance) noexcept nogil:
    return Innovation(error, 1 / max(variance, <float>1e-4))  # rounding can take an exact model's variance below zero


cdef inline float corrected_mean(float mean, float link, Innovation innovation) noexcept nogil:
    return mean + link * innovation.precision * innovation.error


cdef inline float corrected_covariance(
    float covariance, float link, float other_link, Innovation innovation
) noexcept nogil:
    return covariance - link * innovation.precision * other_link


cdef inline float log_likelihood(Innovation innovation, float log_precision) noexcept nogil:
    """But for a constant. Callers take the logs a whole row at a time."""
    return (log_precision - innovation.precision * innovation.error * innovation.error) / 2
