"""The autoregressive switching linear dynamical system: the chains of `sar_hmm`, heard through white noise."""

from collections.abc import Sequence

import numpy as np

from rasr.runtime.model.section import Section
from rasr.trainer.native import Inference
from rasr.trainer.stages.ar_slds import MAX_ITERATIONS, MAX_SHORTLIST
from rasr.trainer.waveform.initialisation import RATIOS, Fit, Spectra
from rasr.trainer.waveform.sar_hmm import Chain
from rasr.trainer.waveform.segments import MIN_VARIANCE, Segments


class NoisyChains:
    """A chain makes the clean samples x, which are hidden. What is heard is

        v[t] = x[t] + noise,

    with the noise white, Gaussian and of one variance throughout. That variance is fitted to each utterance, as the
    gains are. Schuller, Wöllmer, Moosmayr and Rigoll (2009), eq. 34 to 37.
    """

    def __init__(self, chains: Sequence[Chain], length: int, section: Section) -> None:
        self._chains, self._spectra = chains, Spectra(chains, length)
        self._iterations = section.integer("iterations", 0, MAX_ITERATIONS)
        self._shortlist = section.integer("shortlist", 1, MAX_SHORTLIST)

    def log_likelihoods(self, segments: Segments) -> list[float]:
        """One for each chain; minus infinity for those that the initial fit leaves off the shortlist."""
        fits = self._spectra.fits(segments)
        scores = [-np.inf] * len(fits)
        for word in np.argsort([-fit.log_likelihood for fit in fits], kind="stable")[: self._shortlist]:
            scores[word] = adapt(self._chains[word], segments, fits[word], self._iterations).log_likelihood
        return scores


def adapt(chain: Chain, segments: Segments, start: Fit, iterations: int) -> Fit:
    """EM on the gains and the noise, with expectation correction for its E step."""
    gains, noise = start.gains, start.noise
    inference = Inference(chain, segments, gains, noise)
    for _ in range(iterations):
        _, innovations, noise = inference.correct()
        noise = max(noise, MIN_VARIANCE)
        # With no gain the hidden covariance would be singular, and the backward pass inverts it.
        gains = np.maximum(innovations, RATIOS[0] * noise)
        inference = Inference(chain, segments, gains, noise)
    return Fit(inference.log_likelihood, gains, noise)
