"""A model as arrays that can be computed with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.quantising.tables import TABLE_ENDINGS
from rasr.runtime.methods.native import Table
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section

TABLE_SCALES = tuple(f"{ending}.scale" for ending in TABLE_ENDINGS)

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Weights:
    """A checked model whose tables are all floats. Each step makes a new one, and says in `steps` what it did.

    Two are equal if their steps are, so compare only those that come from one model.
    """

    contents: Contents = field(compare=False)
    steps: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Contents) -> Self:
        tensors = dict(model.tensors)
        for name in (name.removesuffix(".scale") for name in model.tensors if name.endswith(TABLE_SCALES)):
            part, _, key = name.rpartition(".")
            tensors[name] = Table(Section(model, part, {}), key, model.description["sets"], None, None).floats()
            for ending in ("scale", "offset", "levels", "ties"):
                tensors.pop(f"{name}.{ending}", None)
        return cls(model._replace(tensors=tensors))

    def __contains__(self, name: str) -> bool:
        return name in self.contents.tensors

    def floats(self, name: str) -> Floats:
        return np.asarray(self.contents.tensors[name], np.float64)

    def integers(self, name: str) -> Integers:
        return np.asarray(self.contents.tensors[name], np.int64)

    def stages(self, *kinds: str) -> list[str]:
        """The names of the stages of these kinds."""
        return [stage["name"] for stage in self.contents.description["stages"] if stage["stage"] in kinds]

    @property
    def scorer(self) -> str:
        return str(self.contents.description["stages"][-1]["name"])

    @property
    def codebooks(self) -> list[str]:
        """The prefix of each stream's tensors. It is empty unless the scorer is semi-continuous."""
        if self.scorer not in self.stages("codebooks", "combined_codebook"):
            return []
        streams = int(self.contents.description["stages"][-1]["streams"])
        return [f"{self.scorer}.{stream}" for stream in range(streams)]

    def changed(self, arrays: Mapping[str, NDArray[Any]], **description: object) -> Self:
        tensors = {
            name: np.ascontiguousarray(array, np.float32 if array.dtype.kind == "f" else np.int32).data
            for name, array in arrays.items()
        }
        source, old_description, old_tensors, _ = self.contents
        return replace(self, contents=Contents(source, old_description | description, {**old_tensors, **tensors}))

    def noting(self, step: str) -> Self:
        return replace(self, steps=(*self.steps, step))
