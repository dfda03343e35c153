"""How clean Gaussians over cepstra meet a noise. runtime/methods/compensation/ has the equations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.export.gaussians import Gaussians, mixture_scores
from rasr.compiler.export.graph import Graph, Value, affine, exp, graph_input, join, log, maximum
from rasr.compiler.export.states import states_graph
from rasr.compiler.export.weights import ModelStage

LEAST_VARIANCE_SHARE = 1e-3  # as in runtime/methods/scoring/adapted_mixtures.pyx


class Noise(NamedTuple):
    """One Gaussian over the first features: (1, width) and (width, width)."""

    mean: Value
    covariance: Value


# From clean means and variances, and the cosine basis, to noisy means, and variances if it moves those too.
Rule = Callable[[Value, Value, Noise, NDArray[np.float64]], tuple[Value, Value | None]]


def cosine_basis(terms: int, bands: int) -> NDArray[np.float64]:
    """(terms, bands): the orthonormal transform from log-mel power to cepstra."""
    term, band = np.ogrid[:terms, :bands]
    return np.asarray(np.sqrt(np.where(term, 2, 1) / bands) * np.cos(np.pi * term * (band + 0.5) / bands))


def log_add(means: Value, noise_mean: Value, basis: NDArray[np.float64]) -> tuple[Value, Value]:
    """The noisy means, (Gaussians, terms), and the speech's share of each band, (Gaussians, bands)."""
    speech = exp(affine(means, basis.T))
    noisy = speech + exp(affine(noise_mean, basis.T))
    return affine(log(noisy), basis), speech / noisy


def combined_graph(stage: ModelStage, width: int, rule: Rule) -> Graph:
    """For a scorer whose `rule` moves the first `width` features."""
    mean, covariance = graph_input("noise_mean", width), graph_input("noise_covariance", width, width)
    gain = graph_input("gain", 1)
    clean, starts = stage.mixtures()
    noisy = _combined(stage, clean, Noise(mean.reshape(1, width), covariance), gain, rule)
    return states_graph(stage, lambda features, _: mixture_scores(features, noisy, starts), (mean, covariance, gain))


def _combined(stage: ModelStage, clean: Gaussians, noise: Noise, gain: Value, rule: Rule) -> Gaussians:
    """`gain` is first added to each c0."""
    terms, moved = int(stage.settings["cepstra"]), noise.mean.shape[1]
    basis = cosine_basis(terms, stage.context.noise_bands)
    means = clean.means.take(range(moved), 1) + gain * np.eye(1, moved)
    precisions = clean.precisions.take(range(moved), 1)
    means, variances = rule(means, 1 / precisions, noise, basis)

    def with_the_rest(first: Value, whole: Value) -> Value:
        return join([first, whole.take(range(moved, stage.width), 1)], 1) if moved < stage.width else first

    noisy = clean._replace(means=with_the_rest(means, clean.means))
    if variances is None:
        return noisy
    ratios = maximum(variances * precisions, LEAST_VARIANCE_SHARE)
    return noisy._replace(
        precisions=with_the_rest(precisions / ratios, clean.precisions),
        log_peaks=clean.log_peaks - log(ratios).sum(1) * 0.5,
    )
