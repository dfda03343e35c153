"""Kalman filtering and smoothing of one segment of an autoregression that is heard in white noise.

The hidden vector holds the last R clean samples, newest first. Its transition is a companion matrix, which predicts
one sample and shifts the rest, so a step costs R^2 operations and not R^3.
"""

cimport cython
from libc.math cimport M_PI, log

import numpy as np

cdef double PRODUCT_RANGE = 1e100


@cython.final
cdef class Kalman:
    """Call `filter`, and then `aim` and `smooth` if the past matters. Gaussians are flat, as in gaussian.pxd."""

    def __init__(self, Py_ssize_t order, Py_ssize_t length):
        self.order, self.length = order, length
        self.start, self.end, self.adjoint = np.zeros((3, order * (order + 1)))
        self.inverse, self.product = np.zeros((2, order * order))
        self.errors, self.precisions = np.zeros((2, length))
        self.corrections = np.zeros((length, order))  # the Kalman gains, under a name that isn't taken
        self.row = np.zeros(order + 1)

    cdef double filter(self, const double* start, const double* samples, Regime regime) noexcept nogil:
        """The log-likelihood of the samples. Leaves the hidden vector after the last of them in `end`."""
        cdef Py_ssize_t order = self.order, time, i, j
        cdef double* mean = &self.end[0]
        cdef double* covariance = mean + order
        cdef double* row = &self.row[0]  # the covariance of the new sample with itself and with those before
        cdef double* correction
        cdef double predicted, error, precision, factor, misfit = 0, log_precisions = 0, product = 1
        self.regime = regime
        copy(&self.start[0], start, order)
        copy(mean, start, order)
        for time in range(self.length):
            multiply(row + 1, regime.predictors, covariance, 1, order)
            row[0] = dot(regime.predictors, row + 1, order) + regime.gain
            predicted = dot(regime.predictors, mean, order)
            self.errors[time] = error = samples[time] - predicted
            self.precisions[time] = precision = 1 / (row[0] + regime.noise)
            correction = &self.corrections[time, 0]
            for i in range(order - 1, 0, -1):
                correction[i] = precision * row[i]
                mean[i] = mean[i - 1] + correction[i] * error
                factor = row[i]
                for j in range(1, order):
                    # Bracketed so that the covariance stays symmetric to the last bit.
                    covariance[i * order + j] = covariance[(i - 1) * order + j - 1] - (factor * row[j]) * precision
            correction[0] = precision * row[0]
            mean[0] = predicted + correction[0] * error
            for i in range(order):
                covariance[i] = covariance[i * order] = regime.noise * correction[i]

            misfit += error * error * precision
            product *= precision  # a logarithm for every sample would take much of the time
            if not 1 / PRODUCT_RANGE < product < PRODUCT_RANGE:
                log_precisions += log(product)
                product = 1
        return (log_precisions + log(product) - misfit - self.length * log(2 * M_PI)) / 2

    cdef double aim(self, const double* smoothed) noexcept nogil:
        """Take `smoothed` as what all the audio says of `end`. Gives the log-density of its mean under `end`.

        With f, F for `end` and g, G for `smoothed`, the adjoint is the l, N for which g = f + F l and G = F - F N F.
        """
        cdef Py_ssize_t order = self.order, i
        cdef double* adjoint = &self.adjoint[0]
        cdef double* inverse = &self.inverse[0]
        for i in range(order):
            self.row[i] = smoothed[i] - self.end[i]
        for i in range(order * order):
            inverse[i] = self.end[order + i]
            adjoint[order + i] = self.end[order + i] - smoothed[order + i]
        cdef double log_determinant = invert(inverse, order)
        multiply(adjoint, &self.row[0], inverse, 1, order)
        multiply(&self.product[0], inverse, adjoint + order, order, order)
        multiply(adjoint + order, &self.product[0], inverse, order, order)
        return -(order * log(2 * M_PI) + log_determinant + dot(adjoint, &self.row[0], order)) / 2

    cdef Powers smooth(self) noexcept nogil:
        """Correct `start` by carrying the adjoint back to it. This is the RTS smoother with no inverse at each step."""
        cdef Py_ssize_t order = self.order, time, i
        cdef double* covariance = &self.start[order]
        cdef Powers powers = Powers(0, 0)
        for time in range(self.length - 1, -1, -1):
            self._step_back(time, &powers)
        multiply(&self.row[0], &self.adjoint[0], covariance, 1, order)
        multiply(&self.product[0], covariance, &self.adjoint[order], order, order)
        multiply(&self.inverse[0], &self.product[0], covariance, order, order)
        for i in range(order):
            self.start[i] += self.row[i]
        for i in range(order * order):
            covariance[i] -= (self.inverse[i] + self.inverse[i % order * order + i // order]) / 2
        return Powers(powers.innovation / self.length, powers.noise / self.length)

    cdef void _step_back(self, Py_ssize_t time, Powers* powers) noexcept nogil:
        """Take the adjoint back over one sample, and add that sample's squared innovation and noise to `powers`."""
        cdef Py_ssize_t order = self.order, last = self.order - 1, i, j
        cdef const double* predictors = self.regime.predictors
        cdef const double* correction = &self.corrections[time, 0]
        cdef double* slope = &self.adjoint[0]
        cdef double* curvature = slope + order
        cdef double* row = &self.row[0]
        cdef double gain = self.regime.gain, noise = self.regime.noise, weight, factor, shared

        # Through the observation, which changes only what concerns the newest sample.
        multiply(row, correction, curvature, 1, order)
        cdef double noise_slope = self.errors[time] * self.precisions[time] - dot(correction, slope, order)
        cdef double noise_curvature = self.precisions[time] + dot(correction, row, order)
        cdef double new_slope = slope[0] + noise_slope, new_curvature = curvature[0] - 2 * row[0] + noise_curvature
        powers.noise += noise + noise * noise * (noise_slope * noise_slope - noise_curvature)
        powers.innovation += gain + gain * gain * (new_slope * new_slope - new_curvature)

        # Through the companion matrix: a shift, and the newest sample's part shared out by the predictors.
        for i in range(last):
            slope[i] = slope[i + 1] + predictors[i] * new_slope
            row[i] = curvature[i + 1] - row[i + 1] + predictors[i] * new_curvature / 2
        slope[last] = predictors[last] * new_slope
        row[last] = predictors[last] * new_curvature / 2
        for i in range(last):
            weight, factor = predictors[i], row[i]
            for j in range(last):
                shared = weight * row[j] + factor * predictors[j]
                curvature[i * order + j] = curvature[(i + 1) * order + j + 1] + shared
        for i in range(order):
            shared = predictors[i] * row[last] + row[i] * predictors[last]
            curvature[i * order + last] = curvature[last * order + i] = shared
