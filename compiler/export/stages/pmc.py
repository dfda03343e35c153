"""Log-normal parallel model combination."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.export.combination import Noise, combined_graph
from rasr.compiler.export.graph import Graph, Value, affine, constant, exp, log
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    rule = partial(_log_normal, moves_variances=bool(stage.settings["variances"]))
    return combined_graph(stage, int(stage.settings["cepstra"]), rule)


def _log_normal(
    means: Value, variances: Value, noise: Noise, basis: NDArray[np.float64], moves_variances: bool
) -> tuple[Value, Value | None]:
    bands = basis.shape[1]
    # Pairs of bands: the diagonal, and above it only if the variances need that.
    above = np.triu_indices(bands if moves_variances else 0, 1)
    first, second = (np.concatenate([np.arange(bands), side]) for side in above)
    to_bands = constant(basis.T)
    of_first, of_second = to_bands.take(first, 0), to_bands.take(second, 0)
    to_pairs = of_first * of_second

    def half_diagonal(spreads: Value) -> Value:
        return spreads.take(range(bands), 1) * 0.5

    speech_spreads = affine(variances, to_pairs)
    noise_spreads = (affine(of_first, noise.covariance) * of_second).sum(1).transposed()
    speech = exp(affine(means, to_bands) + half_diagonal(speech_spreads))
    noisy = speech + exp(affine(noise.mean, to_bands) + half_diagonal(noise_spreads))

    def part(shares: Value, spreads: Value) -> Value:
        return shares.take(first, 1) * shares.take(second, 1) * (exp(spreads) - 1)

    shares = speech / noisy
    spreads = log(part(shares, speech_spreads) + part(1 - shares, noise_spreads) + 1)
    from_pairs = to_pairs.transposed() * np.where(first == second, 1, 2)
    return affine(log(noisy) - half_diagonal(spreads), basis), affine(spreads, from_pairs) if moves_variances else None
