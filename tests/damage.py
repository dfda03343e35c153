"""Seeded damage to a model's tensors and settings."""

import copy

import numpy as np

ODD_FLOATS = [np.nan, np.inf, -np.inf, 0, 3e38]
ODD_INTEGERS = [-2, -1, 0, 1, 127]
ODD_SETTINGS = [None, "x", [], {}, -1, 0, 1, 2, 16, 0.5, 128, 10**9, float("nan")]


def damaged(contents, rng):
    contents = contents._replace(description=copy.deepcopy(contents.description), tensors=dict(contents.tensors))
    if rng.random() < 0.5:
        _damage_tensor(contents.tensors, rng)
    else:
        _damage_description(contents.description, rng)
    return contents


def _damage_tensor(tensors, rng):
    name = rng.choice(sorted(tensors))
    values = np.array(tensors[name])
    match rng.integers(4):
        case 0:
            del tensors[name]
            return
        case 1:
            values = np.concatenate([values, values], axis=rng.integers(values.ndim))
        case 2:
            values = values.view(np.int32) if values.dtype == np.float32 else values.astype(np.float32)
        case 3:
            odd = ODD_FLOATS if values.dtype == np.float32 else ODD_INTEGERS
            values.flat[rng.integers(values.size, size=3)] = rng.choice(odd)
    tensors[name] = values.data


def _damage_description(description, rng):
    stages = description["stages"]
    tables = [description, description["search"], description["confidence"], *stages]
    table = tables[rng.integers(len(tables))]
    if rng.random() < 0.3:
        stages.insert(rng.integers(len(stages)), stages[rng.integers(len(stages))])
    else:
        table[rng.choice(sorted(table))] = ODD_SETTINGS[rng.integers(len(ODD_SETTINGS))]
