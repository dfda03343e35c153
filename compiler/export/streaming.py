"""The graph of a streaming network, which takes one block of frames at a time and hands on what it must remember."""

import numpy as np

from rasr.compiler.export.graph import (
    Graph,
    Value,
    affine,
    as_floats,
    constant,
    exp,
    graph_input,
    join,
    log,
    maximum,
    rounded,
)
from rasr.runtime.model.container import Contents
from rasr.runtime.native import BLOCK_FRAMES, BLOCK_STEPS, FRAME_WIDTH

STEP_FRAMES = BLOCK_FRAMES // BLOCK_STEPS
PATCH_FRAMES, PATCH_ROW, PATCH_STRIDE = 6, 16, 8  # the last two count a frame's values
TOP_CODE, LEAST_RANGE, LEAST_VARIANCE = 127, 1e-12, 1e-5


def streaming_graph(model: Contents) -> Graph:
    """As runtime/core/network.c, with its rounding of the activations."""
    planes = graph_input("planes", BLOCK_FRAMES, FRAME_WIDTH)
    histories, remembered = list[Value](), dict[str, Value]()

    def with_history(fresh: Value, rows: int) -> Value:
        name = f"history_{len(histories)}"
        histories.append(graph_input(name, rows, fresh.shape[1]))
        window = join([histories[-1], fresh], 0)
        remembered[f"next_{name}"] = window.take(np.arange(fresh.shape[0], window.shape[0]), 0)
        return window

    patches = _dense(_patches(with_history(planes, PATCH_FRAMES - STEP_FRAMES)), model, "network.patches")
    by_step = maximum(patches, 0).reshape(BLOCK_STEPS, patches.shape[0] // BLOCK_STEPS * patches.shape[1])
    values = _dense(by_step, model, "network.input")
    for number, ahead in enumerate(model.tensors["network.ahead"].cast("B").cast("i")):
        name, width = f"network.{number}", values.shape[1]
        filters = np.asarray(model.tensors[f"{name}.filters"]).reshape(-1, width)
        window = with_history(values, len(filters) - 1)
        taps = window.take((np.arange(BLOCK_STEPS)[:, None] + np.arange(len(filters))).ravel(), 0)
        mixed = (taps.reshape(BLOCK_STEPS, *filters.shape) * filters).sum(1).reshape(BLOCK_STEPS, width)
        hidden = maximum(_dense(_normalised(mixed + _vector(model, f"{name}.bias")), model, f"{name}.up"), 0)
        values = _dense(hidden, model, f"{name}.down") + window.take(
            np.arange(BLOCK_STEPS) + len(filters) - 1 - ahead, 0
        )
    scores = _dense(_normalised(values), model, "network.output")
    return Graph("network", (planes, *histories), {"scores": scores, **remembered})


def _patches(frames: Value) -> Value:
    """(steps * patches, the values of a patch)"""
    corners = range(0, FRAME_WIDTH - PATCH_ROW + 1, PATCH_STRIDE)
    step, corner, frame, run = np.ix_(
        range(BLOCK_STEPS), corners, range(PATCH_FRAMES), range(0, PATCH_ROW, PATCH_STRIDE)
    )
    runs = ((step * STEP_FRAMES + frame) * FRAME_WIDTH + corner + run) // PATCH_STRIDE
    taken = frames.reshape(frames.shape[0] * FRAME_WIDTH // PATCH_STRIDE, PATCH_STRIDE).take(runs.ravel(), 0)
    return taken.reshape(BLOCK_STEPS * len(corners), PATCH_FRAMES * PATCH_ROW)


def _dense(rows: Value, model: Contents, name: str) -> Value:
    scale, sums, bias = (_vector(model, f"{name}.{key}") for key in ("scale", "sums", "bias"))
    tiles = np.asarray(model.tensors[f"{name}.weights"]).reshape(-1, rows.shape[1] // 4, BLOCK_FRAMES, 4)
    weights = as_floats(constant(tiles.transpose(0, 2, 1, 3).reshape(len(bias), -1)))
    lowest = 0 - maximum((0 - rows).max(1), 0)
    step = (maximum(rows.max(1), LEAST_RANGE) - lowest) / TOP_CODE
    return (affine(rounded((rows - lowest) * (1 / step)), weights) * step + lowest * sums) * scale + bias


def _normalised(rows: Value) -> Value:
    centred = rows - rows.sum(1) / rows.shape[1]
    return centred * exp(log(centred.squared().sum(1) / rows.shape[1] + LEAST_VARIANCE) * -0.5)


def _vector(model: Contents, name: str) -> np.ndarray:
    return np.asarray(model.tensors[name]).ravel()
