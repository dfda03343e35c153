"""Seeded damage to a model's tensors, settings and stages, which the container itself can't see."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, cast
from unittest import mock

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rasr.runtime.model.container import TYPE_NAMES, Contents
from rasr.runtime.model.section import Section
from rasr.runtime.recognizer import model_of

Item = TypeVar("Item")
Tensors = dict[str, memoryview]

ODD_FLOATS = (math.nan, math.inf, -math.inf, 0, -1, 1e-38, 1e19, 3e38, -3e38)
ODD_SIZES = (1, 2, 15, 16, 17, 33, 129, 257)
ODD_NUMBERS = (-1, 0, 1, 2, 16, 0.5, 1e-9, 32, 64, 128, 600, 4000, 1 << 16, 192_000, 1 << 31, 1 << 64, 10**400)
ODD_VALUES: Sequence[object] = (None, True, "", "x", "{", "\n", "\ud800", [], [[]], ["x"], {}, math.nan, math.inf)
MAX_TENSOR_BYTES = 1 << 22


def pick(choices: Sequence[Item], rng: Generator) -> Item:
    return choices[int(rng.integers(len(choices)))]


def damaged(model: Contents, rng: Generator, donors: Sequence[Contents] = ()) -> Contents:
    """A copy with one fault, or a few. `donors` lend it their stages."""
    tensors, description = dict(model.tensors), copy.deepcopy(model.description)
    donors = [each for each in donors if "stages" in each.description]
    if rng.random() < 0.2:
        _push_to_limits(extreme := Contents(model.source, description, tensors), rng)
        return extreme
    faults = rng.choice(5, pick((1, 1, 1, 2, 3), rng), p=(0.25, 0.15, 0.15, 0.15, 0.3))
    for fault in sorted(faults):  # The settings come last, as the other faults read them.
        match fault:
            case 0:
                _change_values(tensors, rng)
            case 1:
                _change_form(tensors, rng)
            case 2:
                _change_extent(tensors, rng)
            case 3 if "stages" in description:
                _change_stages(description["stages"], tensors, pick(donors or [model], rng), rng)
            case 4:
                change_json(description, rng)
    return Contents(model.source, description, tensors)


def change_json(document: dict[str, Any], rng: Generator) -> None:
    """Drop, repeat or replace one value at any depth. A number is often replaced by one that may still pass."""
    holder, key = pick(list(_places(document)), rng)
    value, chance = holder[key], rng.random()
    if chance < 0.1:
        del holder[key]
    elif chance < 0.4 and isinstance(value, list):
        holder[key] = value * pick((2, 40), rng)
    elif chance < 0.7 and isinstance(value, int | float):
        holder[key] = pick((value - 1, value + 1, value // 2, value * 2, value * 8, *ODD_NUMBERS), rng)
    else:
        holder[key] = copy.deepcopy(pick((*ODD_VALUES, *ODD_NUMBERS), rng))


def _places(holder: Any) -> Iterator[tuple[Any, Any]]:
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _places(holder[key])


def _push_to_limits(model: Contents, rng: Generator) -> None:
    """Put a few settings at an end of the range that the runtime allows, which loading the model reveals."""
    ranges, check = {}, Section.number

    def number(section: Section, key: str, low: float, high: float, before: float | None = None) -> Any:
        ranges[id(section._settings), key] = (section._settings, key, (low, high))
        return check(section, key, low, high, before)

    with mock.patch.object(Section, "number", number):
        model_of(model)
    for _ in range(pick((1, 2, 4), rng)):
        settings, key, limits = pick(list(ranges.values()), rng)
        cast(dict[str, float], settings)[key] = pick(limits, rng)


def _change_values(tensors: Tensors, rng: Generator) -> None:
    """In a few places or in all. For indices, the values that matter lie just outside those in use."""
    name = pick(sorted(tensors), rng)
    values = np.array(tensors[name])
    places = rng.integers(values.size, size=pick((1, 3, 4 * values.size), rng))
    if rng.random() < 0.2:
        odd = rng.permutation(values.ravel())[places]
    elif values.dtype.kind == "f":
        odd = np.full(len(places), pick(ODD_FLOATS, rng))
    else:
        limits, least, most = np.iinfo(values.dtype), int(values.min()), int(values.max())
        value = pick((-1, 0, least - 1, most, most + 1, most + 2, limits.min, limits.max), rng)
        odd = np.full(len(places), value).astype(values.dtype)
    values.flat[places] = odd
    tensors[name] = values.data


def _change_form(tensors: Tensors, rng: Generator) -> None:
    name = pick(sorted(tensors), rng)
    values = np.asarray(tensors[name])
    match rng.integers(5):
        case 0:
            del tensors[name]
        case 1:
            tensors[name] = tensors[pick(sorted(tensors), rng)]
        case 2:
            tensors[name] = np.resize(values.ravel().view("B"), values.shape).astype(pick([*TYPE_NAMES], rng)).data
        case 3:
            tensors[name] = np.ascontiguousarray(pick((values.T, values[None], values.ravel()), rng)).data
        case 4:
            axis = rng.integers(values.ndim)
            tensors[name] = _resized(values, [int(axis)], _other_size(values.shape[axis], rng)).data


def _change_extent(tensors: Tensors, rng: Generator) -> None:
    """Change one size wherever a part, or the whole model, has it, so that the shapes still agree."""
    chosen = pick(sorted(tensors), rng)
    prefix = pick(("", chosen.partition(".")[0], chosen.rpartition(".")[0]), rng)
    old = pick(tensors[chosen].shape or (), rng)
    new = _other_size(old, rng)
    for name in (name for name in tensors if name.startswith(prefix)):
        values = np.asarray(tensors[name])
        if name.endswith("starts") and values[-1:].tolist() == [old]:
            values = np.append(values[:-1], new).astype(values.dtype)
        tensors[name] = _resized(values, [axis for axis, size in enumerate(values.shape) if size == old], new).data


def _other_size(size: int, rng: Generator) -> int:
    return pick((max(size - 1, 1), size + 1, 2 * size, pick(ODD_SIZES, rng)), rng)


def _resized(values: NDArray[Any], axes: Sequence[int], size: int) -> NDArray[Any]:
    for axis in axes:
        if values.nbytes // values.shape[axis] * size <= MAX_TENSOR_BYTES:
            values = values.take(range(size), axis, mode="wrap")
    return values


def _change_stages(stages: list[Any], tensors: Tensors, donor: Contents, rng: Generator) -> None:
    """Drop, move or repeat a stage, or graft one on with its tensors."""
    place, other = rng.integers(len(stages), size=2)
    match rng.integers(6):
        case 0:
            del stages[place]
        case 1:
            stages.insert(other, stages.pop(place))
        case 2:
            stages.insert(pick((place, other), rng), dict(stages[place]))
        case _:
            graft = pick(donor.description["stages"], rng)
            stages[place : place + rng.integers(2)] = [dict(graft)]
            tensors |= {name: each for name, each in donor.tensors.items() if name.startswith(f"{graft['name']}.")}
