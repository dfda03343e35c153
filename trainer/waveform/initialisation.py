"""Where EM starts: the gains and the noise that best explain the segments' periodograms.

EM crawls wherever the speech is weaker than the noise, so it needs a start near the end. Whittle's approximation gives
one: each bin of a periodogram is exponential, with the mean noise * (1 + ratio * the state's spectrum).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal.windows import tukey

from rasr.trainer.native import filter_switches
from rasr.trainer.tensors import Floats
from rasr.trainer.waveform.sar_hmm import Chain
from rasr.trainer.waveform.segments import MIN_VARIANCE, Segments

RATIOS = 10 ** (np.arange(-40, 71, 2) / 10)  # of a gain to the noise
NOISES = 10 ** (np.arange(-60, 1, 1.5) / 10)  # in an utterance of unit power
NOISE_SEGMENTS = 64  # at most, spread over the utterance
TAPERED_SHARE = 0.25


class Fit(NamedTuple):
    """A word's chain fitted to an utterance."""

    log_likelihood: float
    gains: Floats  # (segments, states)
    noise: float  # its variance


class Spectra:
    """The spectra of the chains' states at every ratio, for segments of at most `length` samples."""

    def __init__(self, chains: Sequence[Chain], length: int) -> None:
        self._chains, self._length = chains, length
        responses = np.abs(np.fft.rfft([chain.whiteners for chain in chains], length)) ** 2
        shapes = 1 + RATIOS[:, None] / np.maximum(responses[:, :, None], MIN_VARIANCE)  # (words, states, ratios, bins)
        self._weights = (1 / (shapes * shapes.shape[-1])).astype(np.float32)
        self._volumes = np.log(shapes).mean(axis=-1).astype(np.float32)

    def fits(self, segments: Segments) -> list[Fit]:
        """One for each chain, all with the same noise."""
        window = tukey(segments.length, TAPERED_SHARE, sym=False)
        powers = (np.abs(np.fft.rfft(segments.rows * window, self._length)) ** 2 / (window @ window)).astype(np.float32)
        noise = self._noise(powers[:: math.ceil(len(powers) / NOISE_SEGMENTS)])
        fits = []
        for chain, weights, volumes in zip(self._chains, self._weights, self._volumes, strict=True):
            misfits = volumes + np.tensordot(powers / noise, weights, axes=(1, -1))  # (segments, states, ratios)
            scores = -segments.length / 2 * (misfits.min(axis=2).astype(float) + math.log(2 * math.pi * noise))
            fits.append(Fit(filter_switches(scores, chain.stay)[0], noise * RATIOS[misfits.argmin(axis=2)], noise))
        return fits

    def _noise(self, powers: NDArray[np.float32]) -> float:
        """The likeliest, with each segment in whichever state of any word suits it best."""
        whitened = np.tensordot(powers, self._weights, axes=(1, -1)).reshape(len(powers), -1)

        def misfit(noise: float) -> float:
            return math.log(noise) + float((self._volumes.ravel() + whitened / noise).min(axis=1).mean())

        return min(map(float, NOISES), key=misfit)
