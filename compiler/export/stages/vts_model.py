"""A first-order expansion of the means, the variances and their deltas."""

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.export.combination import Noise, combined_graph, log_add
from rasr.compiler.export.graph import Graph, Value, affine, constant, join
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    return combined_graph(stage, stage.width, _taylor_series)


def _taylor_series(means: Value, variances: Value, noise: Noise, basis: NDArray[np.float64]) -> tuple[Value, Value]:
    (count, width), (terms, bands) = means.shape, basis.shape
    statics, shares = log_add(means.take(range(terms), 1), noise.mean.take(range(terms), 1), basis)
    to_slopes = (constant(basis[:, None]) * basis).reshape(terms * terms, bands)
    by_speech = affine(shares, to_slopes)
    by_speech_squared = by_speech.squared().reshape(count, terms, terms)
    by_noise_squared = (np.eye(terms).ravel() - by_speech).squared().reshape(count * terms, terms)
    noise_variances = noise.covariance.reshape(1, width * width).take(np.arange(width) * (width + 1), 1)

    orders = [range(first, first + terms) for first in range(0, width, terms)]
    deltas = [affine(affine(means.take(order, 1), basis.T) * shares, basis) for order in orders[1:]]
    noisy_variances = [
        (by_speech_squared * variances.take(order, 1).reshape(count, 1, terms)).sum(2).reshape(count, terms)
        + affine(by_noise_squared, noise_variances.take(order, 1)).reshape(count, terms)
        for order in orders
    ]
    return join([statics, *deltas], 1), join(noisy_variances, 1)
