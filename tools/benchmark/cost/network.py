"""Our int8 network against onnxruntime on one thread. Both take a block at a time, and keep each layer's history.

The exported graph computes in floats, to be exact. So onnxruntime gets the same layers as its own int8
convolutions, which is the fastest form that it has.
"""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from rasr.runtime.methods.native import PLANES, TOP_CODE, Engine, Network
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.native import BLOCK_FRAMES
from tools.benchmark.cost.kernels import ROUNDS, stage_seconds
from tools.benchmark.cost.rig import Rig, by_turns
from tools.benchmark.tables import Rows

STEP_SECONDS = 0.02


def network(rig: Rig) -> Rows:
    path = rig.models["esniff-neural"]
    contents = container.read(path)
    scorer = Engine(contents).scorer
    assert isinstance(scorer, Network)
    steps = sum(int(len(samples) / rig.rate / STEP_SECONDS) + scorer.delay for samples in rig.audio)
    measures: dict[str, Callable[[], float]] = {
        "rasr": lambda: stage_seconds(rig, path)["network"],
        "onnxruntime, int8": partial(_seconds, _session(_int8_graph(scorer, contents)), steps // BLOCK_FRAMES),
    }
    spent = by_turns(measures, ROUNDS)
    yield ["", "ms/s", "against rasr"]
    for name, seconds in spent.items():
        yield [name, f"{1000 * seconds / rig.seconds:.2f}", f"{seconds / spent['rasr']:.2f}"]


def _seconds(session: Any, blocks: int) -> float:
    rng = np.random.default_rng(0)
    planes, *histories = session.get_inputs()
    feeds = {each.name: rng.integers(TOP_CODE, size=each.shape, dtype=np.uint8) for each in (planes, *histories)}
    names, started = [each.name for each in histories], time.perf_counter()
    for _ in range(blocks):
        feeds.update(zip(names, session.run(None, feeds)[1:], strict=True))
    return time.perf_counter() - started


def _session(model: bytes) -> Any:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def _int8_graph(scorer: Network, contents: Contents) -> bytes:
    """Only for timing: its codes stop at 255, not 127, and its scores are codes too."""
    nodes, constants = [], {"one": np.float32(1), "zero": np.uint8(0), "signed_zero": np.int8(0), "end": [1 << 30]}
    inputs, outputs = {"codes_0": (BLOCK_FRAMES, scorer.layers[0].bands, PLANES)}, {}

    def node(kind: str, operands: list[str], result: str, **attributes: Any) -> str:
        nodes.append(helper.make_node(kind, operands, [result], **attributes))
        return result

    def constant(name: str, value: Any) -> str:
        constants[name] = value
        return name

    for at, layer in enumerate(scorer.layers):
        codes = f"codes_{at}"
        if layer.history:
            inputs[f"history_{at}"] = outputs[f"next_{at}"] = (layer.history, layer.bands, layer.channels)
            codes = node("Concat", [f"history_{at}", codes], f"heard_{at}", axis=1)
            node("Slice", [codes, constant("kept", [BLOCK_FRAMES]), "end", constant("frames", [1])], f"next_{at}")
        scale, bias = (np.asarray(contents.tensors[f"network.{at}.{key}"]) for key in ("scale", "bias"))
        filters = np.asarray(layer.filters).reshape(layer.outputs, layer.taps, layer.span, -1).transpose(0, 3, 1, 2)
        operands = [
            *(node("Transpose", [codes], f"planes_{at}", perm=(0, 3, 1, 2)), "one", "zero"),
            *(constant(f"filters_{at}", filters), constant(f"scale_{at}", scale), "signed_zero"),
            *("one", "zero", constant(f"bias_{at}", np.rint(bias / scale).astype(np.int32))),
        ]
        sums = node("QLinearConv", operands, f"sums_{at}", strides=(1, layer.stride), dilations=(layer.dilation, 1))
        scores = {node("Transpose", [sums], f"codes_{at + 1}", perm=(0, 2, 3, 1)): (BLOCK_FRAMES, 1, layer.outputs)}

    initialisers = [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()]
    graph = helper.make_graph(nodes, "network", _declared(inputs), _declared(scores | outputs), initialisers)
    model: bytes = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8
    ).SerializeToString()
    return model


def _declared(shapes: Mapping[str, tuple[int, ...]]) -> list[Any]:
    return [helper.make_tensor_value_info(name, TensorProto.UINT8, (1, *shape)) for name, shape in shapes.items()]
