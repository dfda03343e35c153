"""Semi-continuous states."""

from functools import reduce
from operator import add

import numpy as np

from rasr.compiler.export.gaussians import shares_of_top
from rasr.compiler.export.graph import FRAMES, Graph, Value, affine, exp, log
from rasr.compiler.export.states import states_graph
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    return states_graph(stage, lambda features, _: codebook_scores(stage, features))


def codebook_scores(scorer: ModelStage, features: Value, first_shift: Value | None = None) -> Value:
    streams = [scorer.part(f"{scorer.section.name}.{number}") for number in range(int(scorer.settings["streams"]))]
    return reduce(
        add, [_stream(each, features, None if number else first_shift) for number, each in enumerate(streams)]
    )


def _stream(stream: ModelStage, features: Value, shift: Value | None) -> Value:
    """Each codeword's triangle is filled out to a square."""
    frames = features.take(np.asarray(stream.section.tensor("dimensions", "i", None)), 1)
    means = stream.table("means") + shift if shift else stream.table("means")
    size, width = means.shape
    triangles = stream.table("whitening.weights")
    places = np.zeros((width, width), int)
    places[np.tril_indices(width)] = range(triangles.shape[1])
    whitening = (triangles.take(places.ravel(), 1) * np.tri(width).ravel()).reshape(size, width, width)

    centres = (whitening * means.reshape(size, 1, width)).sum(2)
    whitened = affine(frames, whitening.reshape(size * width, width), centres * -1)
    distances = whitened.squared().reshape(FRAMES, size, width).sum(2).reshape(FRAMES, size)
    log_peaks = log(triangles.take(places.diagonal(), 1)).sum(1).transposed() - width * np.log(2 * np.pi) / 2
    top, shares = shares_of_top(log_peaks - distances * 0.5)
    return top + log(affine(shares, exp(stream.table("log.weights"))))
