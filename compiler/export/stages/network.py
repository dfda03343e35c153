"""The graph of a network, which takes one block of frames at a time and hands on what it must remember."""

import numpy as np

from rasr.compiler.export.graph import (
    Graph,
    Value,
    affine,
    as_floats,
    constant,
    graph_input,
    join,
    maximum,
    minimum,
    rounded,
)
from rasr.compiler.export.weights import ModelStage
from rasr.runtime.methods.native import CODE_OF_SPEECH, CODES_PER_UNIT, TOP_CODE, Layer, Network
from rasr.runtime.model.section import Section
from rasr.runtime.native import BLOCK_FRAMES


def graph(stage: ModelStage) -> Graph:
    """As runtime/methods/scoring/network.pyx. The codes are whole numbers in floats, so the sums are as exact."""
    network = stage.context.stages[-1]
    assert isinstance(network, Network)
    bands = network.layers[0].bands
    features, findings = graph_input("features", BLOCK_FRAMES, 2 * bands), graph_input("findings", bands, 2)
    pairs = (features * CODES_PER_UNIT + CODE_OF_SPEECH).reshape(BLOCK_FRAMES * bands, 2)
    sums = join([pairs, findings.take(np.tile(np.arange(bands), BLOCK_FRAMES), 0)], 1)

    histories, outputs = [], {}
    for number, layer in enumerate(network.layers):
        codes = rounded(minimum(maximum(sums, 0), TOP_CODE))
        if layer.history:
            histories.append(graph_input(f"history_{number}", layer.history * layer.bands, layer.channels))
            codes = join([histories[-1], codes], 0)
            outputs[f"next_history_{number}"] = codes.take(np.arange(BLOCK_FRAMES * layer.bands, codes.shape[0]), 0)
        sums = _weighted_sums(codes, layer, stage.part(f"{stage.section.name}.{number}").section)
    return Graph("states", (features, findings, *histories), {"state_scores": sums, **outputs})


def _weighted_sums(codes: Value, layer: Layer, section: Section) -> Value:
    """From (frames * bands, channels), history first, to (frames * positions, outputs)."""
    frame, position, tap, band = np.ix_(*map(range, (BLOCK_FRAMES, layer.positions, layer.taps, layer.span)))
    rows = (frame + tap * layer.dilation) * layer.bands + position * layer.stride + band
    filters = np.asarray(layer.filters).reshape(layer.outputs, -1)
    patches = codes.take(rows.ravel(), 0).reshape(BLOCK_FRAMES * layer.positions, filters.shape[1])
    scale, bias = (np.asarray(section.floats(key, layer.outputs)) for key in ("scale", "bias"))
    return affine(patches, as_floats(constant(filters))) * scale + bias
