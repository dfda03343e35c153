"""Semi-continuous states whose codewords are moved by the noise."""

import numpy as np

from rasr.compiler.export.combination import cosine_basis, log_add
from rasr.compiler.export.graph import Graph, Value, affine, graph_input
from rasr.compiler.export.stages.codebooks import codebook_scores
from rasr.compiler.export.states import states_graph
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    shifts, noise_inputs = _codeword_shifts(stage)
    return states_graph(stage, lambda features, _: codebook_scores(stage, features, shifts), noise_inputs)


def _codeword_shifts(scorer: ModelStage) -> tuple[Value, tuple[Value, ...]]:
    """How far the noise moves each codeword, (codewords, width)."""
    spliced, taps = scorer.table("spliced.means"), int(scorer.settings["taps"])
    size, terms = spliced.shape[0], spliced.shape[1] // taps
    noise, gain = graph_input("noise_mean", terms), graph_input("gain", 1)
    by_tap = np.arange(terms * taps).reshape(terms, taps).T.ravel()
    clean = spliced.take(by_tap, 1).reshape(size * taps, terms)
    weighted = clean + gain * np.eye(1, terms)
    noisy, _ = log_add(weighted, noise.reshape(1, terms), cosine_basis(terms, scorer.context.noise_bands))
    changes = (noisy - clean) * (np.arange(terms) >= scorer.settings["first_moved"])
    projection = scorer.part("projection").table("weights").take(by_tap, 0)
    return affine(changes.reshape(size, taps * terms), projection.transposed()), (noise, gain)
