"""Writes graphs as one TFLite model, with a signature for each.

The numbers and the order of each table's fields are those of TFLite's schema, version 3. LiteRT ships that as code,
but has wheels for too few systems; the tests read our files with it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from flatbuffers import Builder
from numpy.typing import NDArray

from rasr.compiler.export.graph import FRAMES, Graph, Value, constant

SCHEMA_VERSION, IDENTIFIER = 3, b"TFL3"
ALIGNMENT = 16
TYPES = {"float32": 0, "int32": 2, "bool": 6, "int8": 9}
OPERATORS = {
    **{"add": 0, "join": 2, "dequantise": 6, "affine": 9, "multiply": 18, "reshape": 22, "take": 36, "transpose": 39},
    **{"subtract": 41, "divide": 42, "exp": 47, "cast": 53, "maximum": 55, "minimum": 57, "greater": 61, "log": 73},
    **{"sum": 74, "max": 82, "round": 116},
}
# The type of the operator's table of options, where it has one.
OPTIONS = {"affine": 8, "join": 10, "add": 11, "multiply": 21, "take": 23, "sum": 27, "max": 27, "subtract": 28}
OPTIONS |= {"divide": 29}
NO_OPERAND = -1


class Offset(int):
    """The place of something that has been written."""


def write(graphs: Sequence[Graph], metadata: Mapping[str, str]) -> bytes:
    return _Writer().model(graphs, metadata)


class _Writer:
    def __init__(self) -> None:
        self._builder = Builder()
        self._buffers = {b"": 0}  # by convention the first is empty
        self._operator_codes: dict[tuple[int, int], int] = {}

    def model(self, graphs: Sequence[Graph], metadata: Mapping[str, str]) -> bytes:
        subgraphs, signatures = zip(*(self._subgraph(graph, index) for index, graph in enumerate(graphs)), strict=True)
        entries = [self._table(key, self._buffer(text.encode())) for key, text in metadata.items()]
        codes = [self._table(np.int8(code), None, version, code) for code, version in self._operator_codes]
        buffers = [self._table(self._bytes(content) if content else None) for content in self._buffers]
        description = "\n".join(map(str, graphs))
        root = self._table(
            SCHEMA_VERSION, codes, list(subgraphs), description, buffers, None, entries, list(signatures)
        )
        self._builder.Finish(root, IDENTIFIER)
        return bytes(self._builder.Output())

    def _subgraph(self, graph: Graph, index: int) -> tuple[Offset, Offset]:
        """The subgraph and its signature."""
        inputs = {value.name: value for value in graph.inputs}
        names = {value: name for name, value in (inputs | graph.outputs).items()}
        tensors: list[Offset] = []
        places: dict[Value, int] = {}

        def place_of(value: Value) -> int:
            if value not in places:
                places[value] = len(tensors)
                tensors.append(self._tensor(value, names.get(value, "")))
            return places[value]

        def ends(values: Mapping[str, Value]) -> tuple[NDArray[np.int32], list[Offset]]:
            return _integers(map(place_of, values.values())), [
                self._table(name, places[values[name]]) for name in values
            ]

        operators = [
            self._operator(value, [place_of(operand) for operand in _operands(value)], place_of(value))
            for value in graph.values()
            if value.operands
        ]
        (taken, taken_names), (given, given_names) = ends(inputs), ends(graph.outputs)
        subgraph = self._table(tensors, taken, given, operators, graph.name)
        return subgraph, self._table(taken_names, given_names, graph.name, None, index)

    def _tensor(self, value: Value, name: str) -> Offset:
        # The codes are taken as they stand. Their scales and offsets differ by column, and follow as arithmetic.
        quantisation = None
        if value.dtype == "int8":
            quantisation = self._table(None, None, np.ones(1, np.float32), np.zeros(1, np.int64))
        buffer = self._buffer(value.array.tobytes())
        signature = _integers(value.shape) if FRAMES in value.shape else None
        shape = _integers(map(abs, value.shape))
        return self._table(shape, np.int8(TYPES[value.dtype]), buffer, name, quantisation, None, None, signature)

    def _operator(self, value: Value, operands: list[int], result: int) -> Offset:
        operation, of_bytes = value.operation, value.operands[0].dtype == "int8"
        if operation == "cast" and of_bytes:
            operation = "dequantise"
        if operation == "affine" and len(operands) == 2:
            operands.append(NO_OPERAND)
        version = 2 if of_bytes and operation in ("take", "dequantise") else 1
        code = self._operator_codes.setdefault((OPERATORS[operation], version), len(self._operator_codes))
        fields: list[Any] = [code, _integers(operands), _integers([result])]
        if operation in OPTIONS:
            keep_dims = np.int8(True)
            first = {"take": value.axis, "join": value.axis, "sum": keep_dims, "max": keep_dims}.get(operation)
            fields += [np.int8(OPTIONS[operation]), self._table(first)]
        return self._table(*fields)

    def _buffer(self, content: bytes) -> int:
        return self._buffers.setdefault(content, len(self._buffers))

    def _bytes(self, content: bytes) -> Offset:
        self._builder.Prep(ALIGNMENT, len(content))
        return Offset(self._builder.CreateByteVector(content))

    def _table(self, *fields: Any) -> Offset:
        """A table with these fields, in order. None leaves one out. An `int` has 32 bits."""
        builder, written = self._builder, [self._written(field) for field in fields]
        builder.StartObject(len(fields))
        for slot, field in enumerate(written):
            if isinstance(field, Offset):
                builder.PrependUOffsetTRelativeSlot(slot, field, 0)
            elif isinstance(field, np.int8):
                builder.PrependInt8Slot(slot, int(field), 0)
            elif field is not None:
                builder.PrependInt32Slot(slot, field, 0)
        return Offset(builder.EndObject())

    def _written(self, field: Any) -> Any:
        """Texts, arrays and lists of tables lie outside their table, and are written before it."""
        if isinstance(field, str):
            return Offset(self._builder.CreateSharedString(field))
        if isinstance(field, np.ndarray):
            return Offset(self._builder.CreateNumpyVector(field))
        if isinstance(field, list):
            self._builder.StartVector(4, len(field), 4)
            for table in reversed(field):
                self._builder.PrependUOffsetTRelative(table)
            return Offset(self._builder.EndVector())
        return field


def _operands(value: Value) -> tuple[Value, ...]:
    """TFLite takes some settings as tensors."""
    if value.operation in ("sum", "max"):
        return (*value.operands, constant([value.axis]))
    return (*value.operands, constant([1, 0])) if value.operation == "transpose" else value.operands


def _integers(values: Iterable[int]) -> NDArray[np.int32]:
    return np.fromiter(values, np.int32)
