"""The network against ONNX Runtime's int8, on one thread.

The exported graph computes in floats, to be exact. So ONNX Runtime gets the dense layers as its own int8 products,
which is the fastest form that it has, and is spared the convolutions and the normalising.
"""

import json
import subprocess
import time
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from rasr.compiler.building.bundle import COMMAND
from tools.benchmark.cost.rig import by_turns
from tools.benchmark.english.library import ROUNDS, saved, sdk_for
from tools.benchmark.english.sections import TIMED_ORDERS, orders_under_test
from tools.benchmark.english.systems import RATE, Bench, played
from tools.benchmark.tables import Rows

BLOCK_STEPS, BLOCK_SECONDS = 4, 0.16


def network(bench: Bench) -> Rows:
    """Both take a block at a time, as from a microphone."""
    corpus, model, _ = orders_under_test(bench)
    audio = list(islice(played(corpus, bench.scenario(10)), TIMED_ORDERS))
    seconds, files = sum(map(len, audio)) / RATE, saved(bench, audio)
    program, path = sdk_for(bench, "host") / COMMAND, bench.compiled(bench.data / "orders/orders.gram")
    session, feeds = _dense_layers(model.contents.tensors)

    def ours() -> float:
        printed = (subprocess.check_output([program, path, "--measure", "1", file]) for file in files)
        return sum(float(json.loads(each.splitlines()[-1])["stage_seconds"]["network"]) for each in printed)

    def theirs() -> float:
        started = time.process_time()
        for _ in range(round(seconds / BLOCK_SECONDS)):
            session.run(None, feeds)
        return time.process_time() - started

    yield ["", "ms for a second"]
    for name, spent in by_turns({"the network": ours, "ONNX Runtime, its dense layers": theirs}, ROUNDS).items():
        yield [name, f"{1000 * spent / seconds:.2f}"]


def _dense_layers(tensors: Mapping[str, memoryview]) -> tuple[Any, dict[str, Any]]:
    """A session for the residual blocks' products, and its input."""
    blocks = range(len(tensors["network.ahead"]))
    nodes, constants, values = [], [], "input"
    for name in (f"network.{block}.{layer}" for block in blocks for layer in ("up", "down")):
        scale = np.asarray(tensors[f"{name}.scale"])
        weights = np.asarray(tensors[f"{name}.weights"]).transpose(1, 3, 0, 2).reshape(-1, len(scale))
        constants += [
            numpy_helper.from_array(weights, f"{name}.weights"),
            numpy_helper.from_array(scale, f"{name}.scale"),
        ]
        operands, values = [values, f"{name}.weights", f"{name}.scale"], name
        nodes.append(helper.make_node("DynamicQuantizeMatMul", operands, [name], domain="com.microsoft"))
    shape = (BLOCK_STEPS, len(scale))
    ends = ([helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)] for name in ("input", values))
    opsets = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
    graph = helper.make_graph(nodes, "dense", next(ends), next(ends), constants)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    packed = helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()
    return onnxruntime.InferenceSession(packed, options), {"input": np.random.default_rng(0).random(shape, np.float32)}
