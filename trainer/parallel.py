"""A map over shards, on every core."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

SHARD_SIZE = 256


def map_shards(
    work: Callable[[Sequence[Item]], Outcome], items: Sequence[Item], shard_size: int = SHARD_SIZE
) -> Iterator[Outcome]:
    """`work` on each shard, in order. The shards don't depend on the number of cores, so neither do sums."""
    shards = (items[first : first + shard_size] for first in range(0, len(items), shard_size))
    threads = Parallel(n_jobs=-1, backend="threading", return_as="generator")
    yield from threads(delayed(work)(shard) for shard in shards)


def map_items(make_work: Callable[[], Callable[[Item], Outcome]], items: Sequence[Item]) -> Iterator[Outcome]:
    """Each item's outcome, in order. Every shard makes its own function, which may so keep scratch memory."""
    for outcomes in map_shards(lambda shard: list(map(make_work(), shard)), items):
        yield from outcomes
