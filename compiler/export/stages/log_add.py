"""Means that are moved by the noise's mean."""

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.export.combination import Noise, combined_graph, log_add
from rasr.compiler.export.graph import Graph, Value
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    def rule(means: Value, variances: Value, noise: Noise, basis: NDArray[np.float64]) -> tuple[Value, None]:
        return log_add(means, noise.mean, basis)[0], None

    return combined_graph(stage, int(stage.settings["cepstra"]), rule)
