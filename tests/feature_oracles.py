"""Plain NumPy versions of PLP and of the normalisers. Features are (width, frames)."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import freqz


def bark_filters(bins, sample_rate, bands, high_hz):
    """The filters, (bands, bins), and their centres in hertz."""

    def bark(hertz):
        return 6 * np.log(hertz / 600 + np.sqrt((hertz / 600) ** 2 + 1))

    centres = np.linspace(0, bark(high_hz), bands + 2)[1:-1]
    offsets = bark(np.linspace(0, sample_rate / 2, bins)) - centres[:, None]
    decibels = np.interp(offsets, [-2.5, -0.5, 0.5, 1.3], [-20, 0, 0, -20], left=-np.inf, right=-np.inf)
    return 10 ** (decibels / 10), 600 * np.sinh(centres / 6)


def plp(log_power, band_hz, sample_rate, order):
    """By the normal equations and the Fourier transform of the model's log spectrum, for a pre-emphasis of 1."""
    square = band_hz**2
    ear = (square / (square + 399.5**2)) ** 2 * (square + 1199.5**2) / (square + 3102.5**2)
    if sample_rate > 10_000:
        ear /= 1 + (band_hz / 4997) ** 6
    ear /= abs(freqz([1, -1], worN=band_hz, fs=sample_rate)[1]) ** 2
    loudness = np.pad(np.cbrt(np.exp(log_power.T) * ear), ((0, 0), (1, 1)), "edge")
    cepstra = []
    for lags in np.fft.irfft(loudness)[:, : order + 1]:
        polynomial = np.append(1, -solve_toeplitz(lags[:-1], lags[1:]))
        spectrum = polynomial @ lags / abs(np.fft.rfft(polynomial, 2048)) ** 2
        cepstra.append(np.fft.irfft(np.log(spectrum))[: order + 1])
    return np.transpose(cepstra)


def frame_weights(c0, quiet, most_background):
    floor = c0[quiet].mean()
    speech = np.interp((c0 - floor) / (c0.max() - floor), [0.2, 0.4], [0, 1])
    return speech + (1 - speech) * min(1, most_background * speech.sum() / (1 - speech).sum())


def through_window(weights, window):
    """The share that is left to the time before these frames, and then each frame's."""
    ages = np.append(np.cumsum(weights[::-1])[::-1], 0)
    return np.diff(np.exp(-ages / window), prepend=0)


def normalised(stage, frames, seen, weights):
    """`frames`, by the distribution of the weighted frames `seen`. HEQ gives cumulative shares, from exact ranks."""
    mean = np.average(seen, axis=1, weights=weights)[:, None]
    deviation = np.sqrt(np.diag(np.cov(seen, aweights=weights, ddof=0)))[:, None]
    if stage == "heq":
        # Ranks closer than the histogram resolves are shared.
        distances = (frames[:, :, None] - seen[:, None]) / deviation[:, :, None]
        return np.average(np.interp(distances, [-0.024, 0.024], [0, 1]), axis=2, weights=weights)
    return (frames - mean) / (deviation if stage == "mvn" else 1)
