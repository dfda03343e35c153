"""Writes graphs as one ONNX model.

A model has only one graph. So each of several is a branch that runs if its first input is given, and all inputs are
optional. The weights stay at the top, where tools look for them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, TypeProto, ValueInfoProto, helper, numpy_helper

from rasr.compiler.export.graph import FRAMES, Graph, Value

OPSET, IR_VERSION = 17, 8  # ONNX Runtime 1.13 reads these
OPERATORS = {
    **{"add": "Add", "subtract": "Sub", "multiply": "Mul", "divide": "Div", "maximum": "Max", "minimum": "Min"},
    **{"exp": "Exp", "log": "Log", "greater": "Greater", "cast": "Cast", "affine": "Gemm", "sum": "ReduceSum"},
    **{"max": "ReduceMax", "reshape": "Reshape", "transpose": "Transpose", "take": "Gather", "join": "Concat"},
    "round": "Round",
}


def write(graphs: Sequence[Graph], metadata: Mapping[str, str]) -> bytes:
    weights = _Weights()
    branched = len(graphs) > 1
    nodes = [node for graph in graphs for node in (_branch if branched else _flat)(graph, weights)]
    inputs = {value.name: _type(value, graph) for graph in graphs for value in graph.inputs}
    if branched:
        inputs = {name: helper.make_optional_type_proto(kind) for name, kind in inputs.items()}
    outputs = [info for graph in graphs for info in _outputs(graph, "", maybe_empty=branched)]
    top = helper.make_graph(
        nodes, "rasr", [helper.make_value_info(*each) for each in inputs.items()], outputs, weights.initializers
    )
    model = helper.make_model(
        top,
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid("", OPSET)],
        producer_name="rasr",
        producer_version=metadata["rasr_version"],
        doc_string="\n".join(map(str, graphs)),
    )
    helper.set_model_props(model, dict(metadata))
    return bytes(model.SerializeToString(deterministic=True))


class _Weights:
    """The model's initializers. Equal constants share one."""

    def __init__(self) -> None:
        self.initializers: list[TensorProto] = []
        self._names: dict[object, str] = {}

    def name(self, array: np.ndarray) -> str:
        key = (array.dtype, array.shape, array.tobytes())
        if key not in self._names:
            self._names[key] = f"w{len(self._names)}"
            self.initializers.append(numpy_helper.from_array(array, self._names[key]))
        return self._names[key]


def _flat(graph: Graph, weights: _Weights, scope: str = "") -> list[NodeProto]:
    """The names of the graph's inputs and outputs begin with `scope`."""
    names = {value: scope + name for name, value in graph.outputs.items()}
    nodes = []
    for number, value in enumerate(graph.values()):
        if value.operation == "input":
            names[value] = scope + value.name
        elif value.operation != "constant":
            operands = [
                weights.name(each.array) if each.operation == "constant" else names[each] for each in value.operands
            ]
            if value.operation == "reshape":
                operands[1] = weights.name(np.array(value.shape, np.int64))
            if value.operation == "sum":
                operands.append(weights.name(np.array([value.axis], np.int64)))
            result = names.setdefault(value, f"{graph.name}.{number}")
            nodes.append(helper.make_node(OPERATORS[value.operation], operands, [result], **_attributes(value)))
    return nodes


def _attributes(value: Value) -> dict[str, Any]:
    of_operation: dict[str, dict[str, Any]] = {
        "cast": {"to": TensorProto.FLOAT},
        "affine": {"transB": 1},
        "max": {"axes": [value.axis]},
        "transpose": {"perm": [1, 0]},
        "take": {"axis": value.axis},
        "join": {"axis": value.axis},
    }
    return of_operation.get(value.operation, {})


def _branch(graph: Graph, weights: _Weights) -> list[NodeProto]:
    """A graph that is not run gives empty outputs."""
    run, skip = f"{graph.name}.", f"{graph.name}.skipped."
    unwrap = [helper.make_node("OptionalGetElement", [value.name], [run + value.name]) for value in graph.inputs]
    empty = [
        helper.make_node("Identity", [weights.name(np.zeros((0, *value.shape[1:]), np.float32))], [skip + name])
        for name, value in graph.outputs.items()
    ]
    branches = {
        "then_branch": helper.make_graph(unwrap + _flat(graph, weights, run), graph.name, [], _outputs(graph, run)),
        "else_branch": helper.make_graph(empty, f"{graph.name}.skipped", [], _outputs(graph, skip, maybe_empty=True)),
    }
    return [
        helper.make_node("OptionalHasElement", [graph.inputs[0].name], [f"{run}wanted"]),
        helper.make_node("If", [f"{run}wanted"], list(graph.outputs), **branches),
    ]


def _outputs(graph: Graph, scope: str, *, maybe_empty: bool = False) -> list[ValueInfoProto]:
    return [
        helper.make_value_info(scope + name, _type(value, graph, maybe_empty)) for name, value in graph.outputs.items()
    ]


def _type(value: Value, graph: Graph, maybe_empty: bool = False) -> TypeProto:
    shape: list[int | str | None] = [f"{graph.name}_frames" if size == FRAMES else size for size in value.shape]
    if maybe_empty and value.shape[0] != FRAMES:
        shape[0] = None
    return helper.make_tensor_type_proto(helper.np_dtype_to_tensor_dtype(np.dtype(value.dtype)), shape)
