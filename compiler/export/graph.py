"""A small neutral form for a computation, with only the operations that ONNX and TFLite both have as standard."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FRAMES = -1  # in a shape: the one size that is not known until the graph is run

Operand: TypeAlias = "Value | ArrayLike"


@dataclass(frozen=True, eq=False)
class Value:
    """The result of `operation` on `operands`. Arithmetic broadcasts as NumPy's does."""

    operation: str
    shape: tuple[int, ...]
    operands: tuple["Value", ...] = ()
    dtype: str = "float32"
    axis: int = 0
    array: NDArray[Any] = field(default_factory=lambda: np.empty(0))  # of a constant
    name: str = ""  # of an input

    __array_ufunc__ = None  # so that `array * value` comes here

    def __add__(self, other: Operand) -> "Value":
        return _elementwise("add", self, other)

    def __sub__(self, other: Operand) -> "Value":
        return _elementwise("subtract", self, other)

    def __rsub__(self, other: Operand) -> "Value":
        return _elementwise("subtract", other, self)

    def __mul__(self, other: Operand) -> "Value":
        return _elementwise("multiply", self, other)

    def __truediv__(self, other: Operand) -> "Value":
        return _elementwise("divide", self, other)

    def __rtruediv__(self, other: Operand) -> "Value":
        return _elementwise("divide", other, self)

    def squared(self) -> "Value":
        return self * self

    def sum(self, axis: int) -> "Value":
        """The axis stays, with size 1. So it does in `max`."""
        return Value("sum", _resized(self.shape, axis, 1), (self,), axis=axis)

    def max(self, axis: int) -> "Value":
        return Value("max", _resized(self.shape, axis, 1), (self,), axis=axis)

    def reshape(self, *shape: int) -> "Value":
        """FRAMES must stay a dimension of its own."""
        assert math.prod(shape) == math.prod(self.shape), (self.shape, shape)
        return Value("reshape", shape, (self, constant(shape)), self.dtype)

    def transposed(self) -> "Value":
        return Value("transpose", self.shape[::-1], (self,))

    def take(self, indices: Operand, axis: int) -> "Value":
        """`indices` is a vector."""
        if not isinstance(indices, Value):
            indices = constant(indices)
            if np.array_equal(indices.array, range(self.shape[axis])):
                return self
        return Value("take", _resized(self.shape, axis, *indices.shape), (self, indices), self.dtype, axis)


class Graph(NamedTuple):
    name: str
    inputs: tuple[Value, ...]  # the first holds the frames, and no other graph of the file has its name
    outputs: dict[str, Value]

    def __str__(self) -> str:
        def listed(values: Mapping[str, Value]) -> str:
            return ", ".join(f"{name}: {value.dtype}{list(value.shape)}" for name, value in values.items())

        inputs = listed({value.name: value for value in self.inputs})
        return f"{self.name}({inputs}) -> {listed(self.outputs)}".replace(str(FRAMES), "frames")

    def values(self) -> list[Value]:
        """The inputs, then all that the outputs need, each after its operands."""
        ordered = dict.fromkeys(self.inputs)
        path: list[tuple[Value | None, Iterator[Value]]] = [(None, iter(self.outputs.values()))]
        while path:  # not by recursion: unrolled iterations make a graph deep
            value, operands = path[-1]
            if following := next((operand for operand in operands if operand not in ordered), None):
                path.append((following, iter(following.operands)))
                continue
            path.pop()
            if value:
                ordered[value] = None
        return list(ordered)


def graph_input(name: str, *shape: int, dtype: str = "float32") -> Value:
    return Value("input", shape, dtype=dtype, name=name)


def constant(values: ArrayLike) -> Value:
    """int8 stays so. Other integers become int32, and all else float32."""
    array = np.asarray(values)
    dtype = "int8" if array.dtype == np.int8 else "int32" if array.dtype.kind == "i" else "float32"
    array = np.ascontiguousarray(array, dtype)
    return Value("constant", array.shape, dtype=dtype, array=array)


def as_floats(value: Value) -> Value:
    return Value("cast", value.shape, (value,))


def exp(value: Value) -> Value:
    return _elementwise("exp", value)


def log(value: Value) -> Value:
    return _elementwise("log", value)


def rounded(value: Value) -> Value:
    """To the nearest whole number, ties to even."""
    return _elementwise("round", value)


def maximum(first: Operand, second: Operand) -> Value:
    return _elementwise("maximum", first, second)


def minimum(first: Operand, second: Operand) -> Value:
    return _elementwise("minimum", first, second)


def exceeds(value: Value, limit: float) -> Value:
    """1 where it does, and 0 elsewhere."""
    return as_floats(Value("greater", value.shape, (value, _floats(limit)), "bool"))


def affine(rows: Operand, weights: Operand, bias: Value | None = None) -> Value:
    """rows @ weights.T + bias, for the shapes (m, k), (n, k) and n values."""
    rows, weights = _floats(rows), _floats(weights)
    assert rows.shape[1:] == weights.shape[1:], (rows.shape, weights.shape)
    operands = (rows, weights, bias.reshape(weights.shape[0])) if bias else (rows, weights)
    return Value("affine", (rows.shape[0], weights.shape[0]), operands)


def join(parts: Sequence[Value], axis: int) -> Value:
    size = sum(part.shape[axis] for part in parts)
    return Value("join", _resized(parts[0].shape, axis, size), tuple(parts), axis=axis) if parts[1:] else parts[0]


def _floats(operand: Operand) -> Value:
    return operand if isinstance(operand, Value) else constant(np.asarray(operand, np.float32))


def _elementwise(operation: str, *operands: Operand) -> Value:
    values = tuple(map(_floats, operands))
    unlikely = 1 << 20  # stands for FRAMES, as NumPy knows no negative size
    shape = np.broadcast_shapes(*([unlikely if size == FRAMES else size for size in value.shape] for value in values))
    return Value(operation, tuple(FRAMES if size == unlikely else size for size in shape), values)


def _resized(shape: tuple[int, ...], axis: int, size: int) -> tuple[int, ...]:
    return (*shape[:axis], size, *shape[axis + 1 :])
