"""The graph that scores every HMM state, for each of the runtime's scorers."""

from functools import reduce
from operator import add

import numpy as np

from rasr.compiler.export.combination import Noise, combined, cosine_basis, log_add
from rasr.compiler.export.gaussians import mixture_scores, shares_of_top
from rasr.compiler.export.graph import FRAMES, Graph, Value, affine, exp, graph_input, log
from rasr.compiler.export.network import network_graph
from rasr.compiler.export.weights import ModelStage
from rasr.runtime.backends.parts import COMPENSATED_SCORERS, ONLINE_NOISE_SCORERS


def states_graph(scorer: ModelStage, transform: ModelStage | None) -> Graph:
    if scorer.settings["stage"] == "network":
        return network_graph(scorer)
    features = graph_input("features", FRAMES, (transform or scorer).width)
    chosen_set = graph_input("set", 1, dtype="int32")
    kind = scorer.settings["stage"]
    noise_inputs: tuple[Value, ...] = ()
    if kind == "gaussians":
        frames = affine(features, transform.table("weights", chosen_set).transposed()) if transform else features
        scores = mixture_scores(frames, *scorer.mixtures(chosen_set))
    elif kind in COMPENSATED_SCORERS:
        scores, noise_inputs = _compensated(scorer, features)
    elif kind in ONLINE_NOISE_SCORERS:
        shift, noise_inputs = _codeword_shifts(scorer)
        scores = _codebooks(scorer, features, shift)
    elif kind == "codebooks":
        scores = _codebooks(scorer, features)
    else:
        raise scorer.section.damaged("its last stage scores no states")
    return Graph("states", (features, chosen_set, *noise_inputs), {"state_scores": scores})


def _compensated(scorer: ModelStage, features: Value) -> tuple[Value, tuple[Value, ...]]:
    width = scorer.width if scorer.settings["stage"] == "vts_model" else int(scorer.settings["cepstra"])
    mean, covariance = graph_input("noise_mean", width), graph_input("noise_covariance", width, width)
    gain = graph_input("gain", 1)
    clean, starts = scorer.mixtures()
    noisy = combined(scorer, clean, Noise(mean.reshape(1, width), covariance), gain)
    return mixture_scores(features, noisy, starts), (mean, covariance, gain)


def _codebooks(scorer: ModelStage, features: Value, first_shift: Value | None = None) -> Value:
    streams = [scorer.part(f"{scorer.section.name}.{number}") for number in range(int(scorer.settings["streams"]))]
    return reduce(
        add, [_stream(each, features, None if number else first_shift) for number, each in enumerate(streams)]
    )


def _stream(stream: ModelStage, features: Value, shift: Value | None) -> Value:
    """As runtime/scoring/codebook.pyx and codebooks.pyx, with each codeword's triangle filled out to a square."""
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


def _codeword_shifts(scorer: ModelStage) -> tuple[Value, tuple[Value, ...]]:
    """As runtime/scoring/combined_codebook.pyx: how far the noise moves each codeword, (codewords, width)."""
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
