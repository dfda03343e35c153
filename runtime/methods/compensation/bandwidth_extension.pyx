"""The stage that predicts the top bands, for audio at too low a sample rate to hold them."""

cimport cython
from libc.math cimport logf

from rasr.runtime.native cimport BLOCK

PASSED_SHARE = 0.98  # of the Nyquist frequency: a sharp cut there would pass as much as the resampler does
LEAST_HEARD_SHARE = 0.25  # of a band, or it counts as missing


def passed_shares(band_hz, sample_rate):
    """For each band up to the first that is missing, how much of its triangle audio at `sample_rate` reaches."""
    shares, edge = [], PASSED_SHARE * sample_rate / 2
    for below, centre in zip([0, *band_hz], band_hz):
        place = min(max((edge - centre) / max(centre - below, 1), -1), 1)  # a damaged model's bands may coincide
        share = 0.5 + place * (1 - abs(place) / 2)
        if share < LEAST_HEARD_SHARE:
            break
        shares.append(share)
    return shares


@cython.final
cdef class BandwidthExtension(UtteranceStage):
    """An empty band would tell the model that there is no fricative. So each missing band b in turn gets

        y[b, t] = bias[c] + sum over d < b of (w[d, taps, c] n[d] + sum over k of w[d, k, c] y[d, t + k - context])

    unless it holds more already. All is in natural-log power: y the frames, and n the noise, which is predicted as a
    steady sound would be. There are taps = 2 * context + 1 values of k. `weights` is w as
    (1, bands * (taps + 1), top bands), whose column c is that of b. A band that is heard in part is first raised by
    the share that it has lost. Audio at the model's rate or above is left as it is.
    """

    cdef float[:, :, ::1] filters  # (top bands, bands, taps)
    cdef float[:, ::1] noise_weights  # (top bands, bands)
    cdef const float[::1] bias
    cdef int context, lowest, first_missing
    cdef float lift  # of the last band that is heard, which may be cut through

    def __init__(self, section, context):
        section.require(context.noise_bands == len(context.band_hz) == self.width, "it needs log-mel power")
        self.context = section.integer("context", 0, MAX_CONTEXT)
        cdef int taps = 2 * self.context + 1, top, band, tap
        cdef Table table = Table(section, "weights", 1, self.width * (taps + 1), range(1, self.width))
        self.bias, self.lowest = section.floats("bias", table.columns), self.width - table.columns
        self.first_missing, self.lift = self.width, 0
        self.operations = 0  # it is idle at the model's own rate
        if context.source_rate >= context.sample_rate:
            return

        shares = passed_shares(context.band_hz, context.source_rate)
        self.first_missing = max(len(shares), self.lowest)
        self.lift = -logf(shares[len(shares) - 1]) if len(shares) == self.first_missing else 0
        self.filters = context.arena.take("f", table.columns, self.width, taps)
        self.noise_weights = context.arena.take("f", table.columns, self.width)
        cdef const float[:, :, ::1] weights = table.floats()
        for top in range(table.columns):
            for band in range(self.width):
                self.noise_weights[top, band] = weights[0, band * (taps + 1) + taps, top]
                for tap in range(taps):
                    self.filters[top, band, tap] = weights[0, band * (taps + 1) + tap, top]

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int band = self.first_missing - 1, frame
        for frame in range(utterance.count):
            utterance.row(band)[frame] += self.lift
        utterance.noise[band] += self.lift
        for band in range(self.first_missing, self.width):
            utterance.extend_edges()
            self.predict(utterance, band, band - self.lowest)

    cdef void predict(self, Utterance utterance, int band, int top) noexcept nogil:
        cdef int taps = self.filters.shape[2], lower, tap, block, lane
        cdef float offset = self.bias[top], steady = 0
        for lower in range(band):
            offset += self.noise_weights[top, lower] * utterance.noise[lower]
            for tap in range(taps):
                steady += self.filters[top, lower, tap] * utterance.noise[lower]
        utterance.noise[band] = max(utterance.noise[band], offset + steady)

        cdef float sums[BLOCK]
        cdef float* frames
        for block in range(utterance.blocks()):
            self.kernels.convolve(
                &self.filters[top, 0, 0], band, taps, 1,
                utterance.row(0) + block * BLOCK - self.context, utterance.stride, sums, BLOCK,
            )
            frames = utterance.row(band) + block * BLOCK
            for lane in range(BLOCK):
                frames[lane] = max(frames[lane], offset + sums[lane])
