"""Fewer HMM sets: those of neighbouring SNRs, or of different conditions, become one.

The SNR map alone says which sets are neighbours. Every condition keeps its name and its noise model, so results
still tell the conditions apart.
"""

import math
from itertools import combinations, pairwise

import numpy as np

from rasr.compiler.quantising.tables import TABLE_ENDINGS
from rasr.compiler.shrinking.weights import Floats, Integers, Weights

KEPT_SHARE = 0.7  # of the sets, by each level
SET_VECTORS = (".log_peaks", ".training_noise")


def fewer_sets(weights: Weights, condition_level: int, snr_level: int) -> Weights:
    """The first `snr_level` only drops the sets that the map never chooses."""
    selections = weights.stages("selection")
    names = _per_set_tensors(weights)
    if len(selections) != 1 or not names or not (condition_level or snr_level):
        return weights
    snr_map = weights.integers(map_name := f"{selections[0]}.snr_map")
    sets, used = weights.contents.description["sets"], np.unique(snr_map)
    if len(used) < sets:
        weights = weights.noting(f"fewer SNR steps: dropped {sets - len(used)} of {sets} sets, which are never chosen")

    tables = [_standardised(weights.floats(name)) for name in names if name.endswith(TABLE_ENDINGS)]
    points = np.hstack([np.zeros((sets, 0)), *tables])
    groups = np.where(np.isin(range(sets), used), range(sets), -1)  # for each set, the first of its group
    for step, cells, level in (
        ("merged conditions", _same_snr(snr_map), condition_level),
        ("fewer SNR steps", _next_snr(snr_map), max(snr_level - 1, 0)),
    ):
        before = len(np.unique(groups[used]))
        target = max(1, min(before - level, math.ceil(before * KEPT_SHARE**level)))
        groups = _merged(groups, points, cells, before - target)
        if (after := len(np.unique(groups[used]))) < before:
            weights = weights.noting(f"{step}: {before} sets became {after}")

    firsts = np.unique(groups[used])
    members = [np.flatnonzero(groups == first) for first in firsts]
    arrays = _averaged(weights, names, members, points)
    return weights.changed({**arrays, map_name: np.searchsorted(firsts, groups[snr_map])}, sets=len(firsts))


def _per_set_tensors(weights: Weights) -> list[str]:
    sets = weights.contents.description["sets"]
    return [
        name
        for name, tensor in sorted(weights.contents.tensors.items())
        if name.endswith({3: TABLE_ENDINGS, 2: SET_VECTORS}.get(tensor.ndim, ())) and len(tensor) == sets > 1
    ]


def _standardised(table: Floats) -> Floats:
    """A row for each set, in which every column of the table counts alike."""
    return np.asarray(table / (table.std(axis=(0, 1)) + np.finfo(float).tiny)).reshape(len(table), -1)


def _same_snr(snr_map: Integers) -> set[tuple[int, int]]:
    return {pair for column in snr_map.T for pair in combinations(np.unique(column).tolist(), 2)}


def _next_snr(snr_map: Integers) -> set[tuple[int, int]]:
    return {pair for row in snr_map.tolist() for pair in pairwise(row)}


def _merged(groups: Integers, points: Floats, neighbours: set[tuple[int, int]], merges: int) -> Integers:
    """Join neighbouring groups, each time the two that add least to the spread of their `points`: Ward's rule."""
    groups, sizes, centres = groups.copy(), {}, {}
    for first in np.unique(groups[groups >= 0]).tolist():
        sizes[first], centres[first] = (groups == first).sum(), points[groups == first].mean(axis=0)

    def cost(pair: tuple[int, int]) -> float:
        a, b = pair
        return float(np.square(centres[a] - centres[b]).sum() / (1 / sizes[a] + 1 / sizes[b]))

    for _ in range(merges):
        joined = {(int(groups[a]), int(groups[b])) for a, b in neighbours}
        if not (pairs := sorted({(min(pair), max(pair)) for pair in joined if pair[0] != pair[1]})):
            break
        kept, gone = min(pairs, key=cost)
        groups[groups == gone] = kept
        sizes[kept], centres[kept] = sizes[kept] + sizes[gone], points[groups == kept].mean(axis=0)
    return groups


def _averaged(weights: Weights, names: list[str], members: list[Integers], points: Floats) -> dict[str, Floats]:
    """Sets that were adapted from one model match row for row, so a group takes their mean.

    Those of VTS-MMSE were fitted apart and don't match, so there it takes its most central set.
    """
    central = [group[np.square(points[group] - points[group].mean(axis=0)).sum(axis=1).argmin()] for group in members]
    fitted_apart = tuple(f"{stage}." for stage in weights.stages("vts_mmse"))
    arrays = {}
    for name in names:
        whole = weights.floats(name)
        means = np.array([whole[group].mean(axis=0) for group in members])
        arrays[name] = whole[central] if name.startswith(fitted_apart) else means
    return arrays
