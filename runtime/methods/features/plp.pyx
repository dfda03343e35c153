"""The stage that turns log band power into the cepstra of perceptual linear prediction."""

cimport cython
from libc.math cimport M_PI, cbrt, cos, log

from rasr.runtime.native cimport BLOCK

cdef enum:
    MAX_ORDER = 32

cdef double WIDE_BAND_HZ = 10_000  # above this sample rate, the ear's fall beyond 5 kHz matters
cdef double LEAST_ERROR = 1e-30


@cython.final
cdef class Plp(UtteranceStage):
    """c0 to c[order] of an all-pole model of the auditory spectrum (Hermansky, 1990).

    A band's loudness is the cube root of its power times the ear's sensitivity. With the outer bands repeated at 0
    and at the Nyquist frequency, the inverse Fourier transform of the loudness is the autocorrelation to be fitted.
    """

    cdef float[:, ::1] basis  # from the cube root of the power to the autocorrelation, (bands, order + 1)

    def __init__(self, section, context):
        cdef int bands = context.width, point, band, lag
        section.require(len(context.band_hz) == context.noise_bands == bands, "it needs log band power")
        self.width = section.integer("order", 1, min(bands, MAX_ORDER)) + 1
        self.operations = context.width * self.width
        self.basis = context.arena.take("f", bands, self.width)
        cdef double weight
        for point in range(bands + 2):
            band = min(max(point - 1, 0), bands - 1)
            weight = cbrt(sensitivity(context.band_hz[band], context.sample_rate, context.pre_emphasis)) / (bands + 1)
            if point == 0 or point == bands + 1:
                weight /= 2  # the others have a mirror image
            for lag in range(self.width):
                self.basis[band, lag] += weight * cos(M_PI * lag * point / (bands + 1))

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int band, frame
        cdef float* row
        for band in range(utterance.width):
            row = utterance.row(band)
            for frame in range(utterance.blocks() * BLOCK):
                row[frame] /= 3
            self.kernels.exp(row, row, utterance.count)
        change_basis(self.kernels, utterance, &self.basis[0, 0], self.width)
        for frame in range(utterance.count):
            all_pole_cepstrum(utterance.row(0) + frame, utterance.stride, self.width - 1)


cdef double sensitivity(double hertz, double sample_rate, double pre_emphasis) noexcept:
    """The equal-loudness curve near 40 dB, over the power gain of the pre-emphasis, whose place it takes."""
    cdef double square = (2 * M_PI * hertz) ** 2
    cdef double curve = (square + 56.8e6) * square ** 2 / ((square + 6.3e6) ** 2 * (square + 0.38e9))
    if sample_rate > WIDE_BAND_HZ:
        curve /= 1 + square ** 3 / 9.58e26
    return curve / (1 + pre_emphasis ** 2 - 2 * pre_emphasis * cos(2 * M_PI * hertz / sample_rate))


cdef void all_pole_cepstrum(float* values, size_t stride, int order) noexcept nogil:
    """Replace an autocorrelation by the cepstrum of the power spectrum error / |1 - sum of a[k] z^-k|^2.

    Levinson and Durbin's recursion gives the predictor a. Then c[0] = log(error), and
    c[n] = a[n] + sum of k / n * c[k] * a[n - k] over 0 < k < n.
    """
    cdef double[MAX_ORDER + 1] a, shorter
    cdef double reflection, total, error = max(values[0], LEAST_ERROR)
    cdef int n, k
    for n in range(1, order + 1):
        total = values[n * stride]
        for k in range(1, n):
            shorter[k] = a[k]
            total -= a[k] * values[(n - k) * stride]
        a[n] = reflection = total / error if abs(total) < error else 0  # rounding must not make it unstable
        for k in range(1, n):
            a[k] -= reflection * shorter[n - k]
        error = max(error * (1 - reflection * reflection), LEAST_ERROR)
    values[0] = log(error)
    for n in range(1, order + 1):
        total = 0
        for k in range(1, n):
            total += k * values[k * stride] * a[n - k]
        values[n * stride] = a[n] + total / n
