"""The tables of format 2, whose int8 codes take less room where they repeat. Nothing here changes a value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.quantising.tables import HEADER_ENTRY_BYTES
from rasr.runtime.model.container import Contents

MAX_TIED_ROWS = 256

Codes = NDArray[np.int8]


def compacted(model: Contents, name: str) -> Contents:
    """With the int8 table `name` stored in the smallest way: its rows tied, its codes packed, both or neither."""
    codes = np.asarray(model.tensors[name])
    ways: list[dict[str, NDArray[Any]]] = [{name: codes}, _packed(name, codes)]
    # With the sets side by side, a row is tied only if it repeats in them all.
    rows = np.ascontiguousarray(codes.transpose(1, 0, 2)).reshape(codes.shape[1], -1)
    _, firsts, ties = np.unique(rows.view(f"V{rows.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    if len(firsts) <= MAX_TIED_ROWS:
        distinct, tied = codes[:, firsts], {f"{name}.ties": ties.astype(np.uint8)}
        ways += [{name: distinct, **tied}, _packed(name, distinct) | tied]
    smallest = min(ways, key=lambda way: sum(each.nbytes + len(key) + HEADER_ENTRY_BYTES for key, each in way.items()))
    stored = {key: np.ascontiguousarray(array).data for key, array in smallest.items()}
    return model._replace(tensors={**model.tensors, **stored})


def _packed(name: str, codes: Codes) -> dict[str, NDArray[Any]]:
    columns = [np.unique(column, return_inverse=True) for column in codes.reshape(-1, codes.shape[-1]).T]
    bits = max(1, (max(len(used) for used, _ in columns) - 1).bit_length())
    if bits == 8:
        return {name: codes}
    levels = np.stack([np.pad(used, (0, (1 << bits) - len(used)), "edge") for used, _ in columns], axis=-1)
    numbers = np.stack([numbers.astype(np.uint8) for _, numbers in columns], axis=-1)
    digits = np.unpackbits(numbers[..., None], axis=-1, count=bits, bitorder="little")
    return {name: np.packbits(digits.reshape(*codes.shape[:2], -1), -1, "little"), f"{name}.levels": levels}
