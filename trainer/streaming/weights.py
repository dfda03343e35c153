"""The network's weights as the core's int8 tensors, and back again to train on from. See docs/format.md."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import nn

from rasr.runtime.model.container import Contents
from rasr.runtime.native import CoreModel
from rasr.trainer.streaming.model import Block, Network
from rasr.trainer.streaming.recipe import Shape
from rasr.trainer.tensors import named_tensors

LANES, QUAD, LARGEST_CODE = 16, 4, 127


def network_tensors(network: Network) -> dict[str, memoryview]:
    tensors = named_tensors("network", {"ahead": np.array([block.ahead for _, block in _blocks(network)])})
    for name, block in _blocks(network):
        tensors |= named_tensors(
            name, {"filters": block.filters.numpy(force=True), "bias": block.bias.numpy(force=True)}
        )
    for name, layer in _dense_layers(network):
        padding = -layer.out_features % LANES
        weights = np.pad(layer.weight.numpy(force=True), ((0, padding), (0, 0)))
        scale = np.abs(weights).max(axis=1) / LARGEST_CODE
        codes = np.rint(weights / np.where(scale > 0, scale, 1)[:, None]).astype(np.int8)
        bias = np.pad(layer.bias.numpy(force=True), (0, padding))
        tensors |= named_tensors(name, {"scale": scale, "sums": codes.sum(axis=1, dtype=np.float32), "bias": bias})
        tiles = codes.reshape(-1, LANES, layer.in_features // QUAD, QUAD).transpose(0, 2, 1, 3)
        tensors[f"{name}.weights"] = np.ascontiguousarray(tiles).data
    return tensors


@torch.no_grad()
def load_tensors(network: Network, tensors: Mapping[str, "memoryview[Any]"]) -> None:
    """Raises ValueError if they are of another shape."""
    shapes = {name: tensor.shape for name, tensor in network_tensors(network).items()}
    if shapes != {name: tensor.shape for name, tensor in tensors.items() if name.startswith("network.")}:
        raise ValueError("its network has another shape")

    def stored(name: str) -> torch.Tensor:
        return torch.tensor(np.asarray(tensors[name]))

    for name, block in _blocks(network):
        block.filters.copy_(stored(f"{name}.filters"))
        block.bias.copy_(stored(f"{name}.bias"))
    for name, layer in _dense_layers(network):
        codes = stored(f"{name}.weights").transpose(1, 2).reshape(-1, layer.in_features)
        layer.weight.copy_((codes * stored(f"{name}.scale")[:, None])[: layer.out_features])
        layer.bias.copy_(stored(f"{name}.bias")[: layer.out_features])


def network_of(bank: Contents) -> Network:
    """That of a streaming bank, whatever its shape."""
    core, tensors = CoreModel(bank.tensors), bank.tensors
    taps, width = np.asarray(tensors["network.0.filters"]).shape
    filters, hidden, blocks = (len(tensors[f"network.{name}"]) for name in ("patches.bias", "0.up.bias", "ahead"))
    network = Network(
        Shape(filters=filters, width=width, hidden=hidden, blocks=blocks, taps=taps, delay=core.delay), core.units
    )
    load_tensors(network, tensors)
    return network


def _blocks(network: Network) -> list[tuple[str, Block]]:
    return [(f"network.{number}", block) for number, block in enumerate(network.blocks) if isinstance(block, Block)]


def _dense_layers(network: Network) -> Iterator[tuple[str, nn.Linear]]:
    yield from (("network.patches", network.patches), ("network.input", network.input))
    for name, block in _blocks(network):
        yield from ((f"{name}.up", block.up), (f"{name}.down", block.down))
    yield "network.output", network.output
