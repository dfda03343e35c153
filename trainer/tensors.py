"""NumPy arrays as the tensors of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section

Floats = NDArray[np.float64]
Features = NDArray[np.float32]  # (width, frames), as the runtime lays them out
Integers = NDArray[np.int32]
Arrays = Mapping[str, NDArray[Any]]


def named_tensors(prefix: str, arrays: Arrays) -> dict[str, memoryview]:
    """Each array as float32 or int32, under the name `prefix.key`."""
    return {
        f"{prefix}.{key}": np.ascontiguousarray(array, np.float32 if array.dtype.kind == "f" else np.int32).data
        for key, array in arrays.items()
    }


def as_section(arrays: Arrays, **settings: object) -> Section:
    """What one of the runtime's classes is made from, with no model around it."""
    return Section(Contents("training", {}, named_tensors("part", arrays)), "part", settings)
