"""How training's work is spread and kept: maps over shards, on local cores or a cluster, with outcomes on disk.

Work on a whole corpus goes through `sum_shards`, `keep_items` or `keep_columns`. Work on a sample that is in memory
may go through `map_shards`. Shards never depend on the number of workers, so neither do the outcomes.
"""

from rasr.trainer.work.array_store import picked
from rasr.trainer.work.cache import (
    Progress,
    StepCache,
    keep_columns,
    keep_items,
    open_step_cache,
    overlapping_sums,
    sum_shards,
)
from rasr.trainer.work.threads import map_shards

__all__ = [
    "Progress",
    "StepCache",
    "keep_columns",
    "keep_items",
    "map_shards",
    "open_step_cache",
    "overlapping_sums",
    "picked",
    "sum_shards",
]
