"""Stores a bank's large tensors as bytes, which the runtime's kernels read in place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.quantising.filters import quantised_filters
from rasr.compiler.verification.trials import without_held_out
from rasr.runtime.model.container import Contents

# The runtime reads the float tensors of rank 3 with these endings through its `Table`.
TABLE_ENDINGS = (".means", ".sharpness", ".weights")
LARGEST_CODE = 127
# An entry in the file's header, less the name. Rounded up, so that a table that is quantised does shrink.
HEADER_ENTRY_BYTES = 80


class QuantisedTable(NamedTuple):
    """value = code * scale + offset. `codes` is (sets, rows, columns); the others are (columns,)."""

    codes: NDArray[np.int8]
    scale: NDArray[np.float32]
    offset: NDArray[np.float32]

    def values(self) -> NDArray[np.float64]:
        return self.codes.astype(np.float64) * self.scale + self.offset


def quantise(contents: Contents) -> Contents:
    """The same model with each table as int8 where that is smaller, and no audio. A second pass changes nothing."""
    contents = quantised_filters(without_held_out(contents))
    tensors = dict(contents.tensors)
    for name, tensor in contents.tensors.items():
        if not (name.endswith(TABLE_ENDINGS) and tensor.format == "f" and tensor.ndim == 3):
            continue
        exact = np.asarray(tensor, np.float64)
        if not np.isfinite(exact).all():
            raise contents.damaged(f"{name} holds values that are NaN or infinite")
        if not _would_shrink(name, exact):
            continue
        table = _quantise_columns(exact)
        part, _, key = name.rpartition(".")
        if key == "sharpness" and (peaks := f"{part}.log_peaks") in tensors:
            if exact.min() <= 0:
                raise contents.damaged(f"{name} holds values that are not positive")
            if table.values().min() < exact.min() / 2:
                continue  # So wide a range that the scale's own rounding swamps the broadest Gaussian.
            tensors[peaks] = renormalised(tensors[peaks], exact, table.values())
        tensors[name] = table.codes.data
        tensors[f"{name}.scale"] = table.scale.data
        tensors[f"{name}.offset"] = table.offset.data
    return contents._replace(tensors=tensors)


def _would_shrink(name: str, table: NDArray[np.float64]) -> bool:
    scale_and_offset = 2 * (4 * table.shape[-1] + len(name) + HEADER_ENTRY_BYTES)
    return bool(table.size + scale_and_offset < 4 * table.size)


def _quantise_columns(table: NDArray[np.float64]) -> QuantisedTable:
    """Spread the codes evenly from each column's least value to its greatest."""
    least, greatest = table.min(axis=(0, 1)), table.max(axis=(0, 1))
    scale = ((greatest - least) / (2 * LARGEST_CODE)).astype(np.float32)
    offset = ((greatest + least) / 2).astype(np.float32)
    scale[scale == 0] = 1  # a constant column, which its offset gives exactly
    codes = np.rint((table - offset) / scale).clip(-LARGEST_CODE, LARGEST_CODE)
    return QuantisedTable(codes.astype(np.int8, order="C"), scale, offset)


def renormalised(log_peaks: memoryview, sharpness: NDArray[np.float64], rounded: NDArray[np.float64]) -> memoryview:
    """A Gaussian's peak is proportional to the product of its sharpness, so it must follow the rounding."""
    corrected = np.asarray(log_peaks) + np.log(rounded / sharpness).sum(axis=-1)
    return np.ascontiguousarray(corrected, np.float32).data
