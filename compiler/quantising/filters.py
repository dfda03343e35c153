"""Stores a network's filters as integers, with a scale for each output channel."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasr.runtime.methods.native import Engine, Layer, Network
from rasr.runtime.model.container import Contents

BYTE_BITS = 8
# Of a channel's largest weight: where its codes may end. With few bits, finer steps are worth a few clipped weights.
REACHES = np.linspace(1, 0.3, 15)


def has_network(model: Contents) -> bool:
    return any(settings["stage"] == "network" for settings in model.description.get("stages", ()))


def named_layers(model: Contents) -> Iterator[tuple[str, Layer]]:
    """The layers of the model's network, each with the prefix of its tensors."""
    network = Engine(model).scorer
    assert isinstance(network, Network)
    name = model.description["stages"][-1]["name"]
    return ((f"{name}.{number}", layer) for number, layer in enumerate(network.layers))


def quantised_filters(model: Contents, bits: int = BYTE_BITS) -> Contents:
    """With at most `bits` for each weight. The first layer is tiny and all depends on it, so it keeps 8."""
    if not has_network(model):
        return model
    *stages, network = model.description["stages"]
    tensors, layers = dict(model.tensors), list[dict[str, int]]()
    for (name, layer), settings in zip(named_layers(model), network["layers"], strict=True):
        wanted = bits if layers else BYTE_BITS
        layers.append(settings | {"bits": min(wanted, layer.bits)})
        if wanted >= layer.bits:
            continue
        filters = np.asarray(layer.filters, np.float64).reshape(layer.outputs, -1)
        if layer.bits <= BYTE_BITS:
            filters *= np.asarray(tensors[f"{name}.scale"])[:, None]
        if not np.isfinite(filters).all():
            raise model.damaged(f"{name}.filters holds values that are NaN or infinite")
        codes, scale = _rounded(filters, wanted)
        tensors[f"{name}.filters"] = _stored(codes.reshape(layer.filters.shape or ()), wanted).data
        tensors[f"{name}.scale"] = scale.data
    return Contents(model.source, model.description | {"stages": [*stages, network | {"layers": layers}]}, tensors)


def _rounded(filters: NDArray[np.float64], bits: int) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """Each row's codes, and the scale that leaves it the least squared error."""
    top = (1 << bits - 1) - 1
    largest = np.maximum(np.abs(filters).max(axis=1), 1e-30)
    scales = np.multiply.outer(REACHES[: 1 if bits == BYTE_BITS else None], largest / top).astype(np.float32)
    errors = [np.square(_codes(filters, scale, top) * scale[:, None] - filters).sum(axis=1) for scale in scales]
    scale = scales[np.argmin(errors, axis=0), range(len(filters))]
    return _codes(filters, scale, top), scale


def _codes(filters: NDArray[np.float64], scale: NDArray[np.float32], top: int) -> NDArray[np.int8]:
    """Rounded so that each row keeps its sum. No input is negative, so errors of one sign would add up."""
    exact = np.clip(filters / scale[:, None], -top, top)
    codes = np.floor(exact)
    rounded_up = np.rint((filters / scale[:, None] - codes).sum(axis=1, keepdims=True))
    codes += (codes - exact).argsort(axis=1, kind="stable").argsort(axis=1) < rounded_up
    return np.asarray(np.minimum(codes, top), np.int8)


def _stored(codes: NDArray[np.int8], bits: int) -> NDArray[Any]:
    if bits == BYTE_BITS:
        return codes
    numbers = (codes.reshape(-1, 1) + (1 << bits - 1)).astype(np.uint8)
    return np.packbits(np.unpackbits(numbers, axis=1, count=bits, bitorder="little"), bitorder="little")
