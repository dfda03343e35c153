"""The step from a Wiener filter's gains to its impulse response."""

import math
from collections.abc import Iterator

BANDS = 25  # with half a band at each end of the spectrum


def warped_bands(bins: int, lags: int, sample_rate: int) -> Iterator[tuple[dict[int, float], int, float]]:
    """For each band and each lag of a symmetric filter: its bins' shares, the lag, and what its gain gives that.

    Triangular mel bands average the gains. A cosine transform at the bands' uneven frequencies, each
    weighted by its width, gives the response, and a Hann window cuts that short.
    """
    bands = _triangles(_centres(bins, sample_rate))
    # In cycles a sample.
    middles = [sum(index * share for index, share in band.items()) / (2 * bins - 2) for band in bands[1:-1]]
    frequencies = [0, *middles, 0.5]
    for number, band in enumerate(bands):
        width = frequencies[min(number + 1, BANDS - 1)] - frequencies[max(number - 1, 0)]
        for lag in range(lags):
            window = math.cos(math.pi * lag / (2 * lags - 1)) ** 2
            yield band, lag, window * width * math.cos(2 * math.pi * frequencies[number] * lag)


def _centres(bins: int, sample_rate: int) -> list[int]:
    """Evenly spaced in mel, as far as whole bins allow."""
    top = sample_rate / 2 / 700
    places = (((1 + top) ** (band / (BANDS - 1)) - 1) / top for band in range(BANDS))
    return [max(round(place * (bins - 1)), band) for band, place in enumerate(places)]


def _triangles(centres: list[int]) -> list[dict[int, float]]:
    """For each band, its bins' shares, which sum to 1."""
    bands = []
    for low, centre, high in zip([-1, *centres[:-1]], centres, [*centres[1:], centres[-1] + 1], strict=True):
        heights = {
            index: min((index - low) / (centre - low), (high - index) / (high - centre))
            for index in range(low + 1, high)
        }
        total = sum(heights.values())
        bands.append({index: height / total for index, height in heights.items()})
    return bands
