"""Fewer bits: each column of a table keeps only a few of the int8 codes, chosen to suit its values."""

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.quantising.tables import LARGEST_CODE, QuantisedTable, renormalised
from rasr.compiler.shrinking.weights import Floats
from rasr.runtime.model.container import Contents

CODES = np.arange(-LARGEST_CODE - 1, LARGEST_CODE + 1)
ROUNDS = 12


def coarsened(model: Contents, name: str, bits: int) -> Contents:
    """With at most 2^`bits` different codes in each column of the int8 table `name`."""
    tensors, (part, _, key) = dict(model.tensors), name.rpartition(".")
    table = _table(model, name)
    importance = np.ones(1)
    if key == "sharpness":  # its relative error is what counts
        importance = table.values() ** -2
    elif key == "means" and f"{part}.sharpness" in tensors:  # an error counts in deviations
        importance = _values(model, f"{part}.sharpness").mean(axis=0) ** 2
    columns = zip(table.codes.T, np.broadcast_to(importance, table.codes.shape).T, strict=True)
    codes = np.stack([_to_levels(column, weights, 1 << bits) for column, weights in columns]).T
    tensors[name] = np.ascontiguousarray(codes).data
    if key == "sharpness":
        rounded = table._replace(codes=codes).values()
        tensors[f"{part}.log_peaks"] = renormalised(tensors[f"{part}.log_peaks"], table.values(), rounded)
    return model._replace(tensors=tensors)


def _to_levels(codes: NDArray[np.int8], importance: Floats, count: int) -> NDArray[np.int8]:
    """The Lloyd-Max quantiser, on the histogram. It starts from levels as dense as the cube root of that."""
    places = codes.astype(int) - CODES[0]
    masses = np.bincount(places.ravel(), importance.ravel(), len(CODES))
    if np.count_nonzero(masses) <= count:
        return codes
    density = np.cbrt(masses).cumsum()
    levels = CODES[np.unique(density.searchsorted((np.arange(count) + 0.5) / count * density[-1]))].astype(float)
    for _ in range(ROUNDS):
        cells = np.searchsorted((levels[1:] + levels[:-1]) / 2, CODES)
        totals = np.bincount(cells, masses)
        levels = np.bincount(cells, masses * CODES)[totals > 0] / totals[totals > 0]
    levels = np.rint(levels)
    return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, CODES)][places], np.int8)


def _table(model: Contents, name: str) -> QuantisedTable:
    return QuantisedTable(*(np.asarray(model.tensors[name + ending]) for ending in ("", ".scale", ".offset")))


def _values(model: Contents, name: str) -> Floats:
    return np.asarray(model.tensors[name], float) if model.tensors[name].format == "f" else _table(model, name).values()
