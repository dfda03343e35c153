"""A map over shards, on this process's threads."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

SHARD_SIZE = 256


def shards_of(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[first : first + size] for first in range(0, len(items), size))


def map_shards(
    work: Callable[[Sequence[Item]], Outcome], items: Sequence[Item], shard_size: int = SHARD_SIZE
) -> Iterator[Outcome]:
    """`work` on each shard, in order."""
    threads = Parallel(n_jobs=-1, backend="threading", return_as="generator")
    yield from threads(delayed(work)(shard) for shard in shards_of(items, shard_size))
