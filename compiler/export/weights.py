"""A stage's weights as values of a graph: stored as bytes, and equal to what the runtime decodes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.export.gaussians import Gaussians
from rasr.compiler.export.graph import Value, as_floats, constant
from rasr.runtime.methods.native import Engine, Scorer, Table
from rasr.runtime.methods.pipeline.context import Context
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section

MOST_STEPS = 255  # between the least and the greatest int8
ROUNDING = 4 * float(np.finfo(np.float32).eps)  # how far the kernels' arithmetic may put a value off its grid


class ModelStage(NamedTuple):
    """A stage that the runtime has checked. `width` is that of the frames that it takes."""

    settings: dict[str, Any]
    section: Section
    context: Context
    width: int
    absorbed: "ModelStage | None"  # the stage before it, if its graph does that one's work too

    def part(self, name: str) -> "ModelStage":
        """The same stage, with the tensors whose names start with `name`."""
        return self._replace(section=Section(self.section.contents, name, {}))

    def table(self, key: str, chosen_set: Value | None = None) -> Value:
        """(rows, columns)."""
        return _stored(np.asarray(Table(self.section, key, self.context.sets, None, None).floats()), chosen_set)

    def mixtures(self, chosen_set: Value | None = None) -> tuple[Gaussians, NDArray[np.int32]]:
        """All their Gaussians, and where each mixture starts among those."""
        log_peaks = of_set(np.asarray(self.section.floats("log_peaks", None, None))[..., None], chosen_set)
        gaussians = Gaussians(self.table("means", chosen_set), self.table("sharpness", chosen_set).squared(), log_peaks)
        return gaussians, np.asarray(self.section.tensor("starts", "i", None))


def stages_of(contents: Contents) -> list[ModelStage]:
    context, stages, width = Engine(contents).context, list[ModelStage](), 0
    for settings, stage in zip(context.settings, context.stages, strict=True):
        absorbed = stages[-1] if isinstance(stage, Scorer) and stage.absorbed else None
        stages.append(ModelStage(settings, Section(contents, settings["name"], settings), context, width, absorbed))
        width = stage.width
    return stages


def of_set(arrays: NDArray[Any], chosen_set: Value | None) -> Value:
    """One of `arrays`, which has an item for each set, or one for all."""
    if chosen_set is None or (arrays == arrays[0]).all():
        return constant(arrays[0])
    return constant(arrays).take(chosen_set, 0).reshape(*arrays.shape[1:])


def _stored(table: NDArray[np.float32], chosen_set: Value | None) -> Value:
    """As int8 with a scale and an offset for each column, unless the model too keeps it as floats."""
    grids = [_grid(column) for column in table.reshape(-1, table.shape[-1]).T]
    if None in grids:
        return of_set(table, chosen_set)
    least, step = np.array(grids).T
    codes = (np.rint((table - least) / step) - 128).astype(np.int8)
    return as_floats(of_set(codes, chosen_set)) * constant(step) + constant(least + 128 * step)


def _grid(column: NDArray[np.float32]) -> tuple[float, float] | None:
    """The least value and the step of an even grid that holds the whole column and that a byte can count."""
    values = np.unique(column).astype(np.float64)
    if not np.isfinite(values).all():
        return None
    least, span = values[0], values[-1] - values[0]
    if len(values) == 1:
        return least, 1
    if len(values) <= MOST_STEPS + 1:
        tolerance = ROUNDING * np.abs(values).max()
        for step in span / np.arange(MOST_STEPS, 0, -1):
            if np.abs(least + np.rint((values - least) / step) * step - values).max() <= tolerance:
                return least, step
    return None
