"""The outcomes of a run's steps, on disk. They keep memory flat, and a stopped run carries on from them.

Training is deterministic, so a step is known by its phase's inputs, its name, and how often that name came before.
A run that resumes goes through the steps again, and finds most done. Outside a phase, outcomes stay in memory.
"""

import hashlib
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from rasr.runtime.files.safeguards import remove_if_empty
from rasr.trainer.work.array_store import ArrayStore, has_shard, write_shard
from rasr.trainer.work.cluster import cluster_at
from rasr.trainer.work.release import release_digest
from rasr.trainer.work.threads import SHARD_SIZE, map_shards, shards_of
from rasr.trainer.work.workers import SUMS_AT_ONCE, Workers

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
# Wraps the shards as they are done, of which it is also told the number.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]

PHASE_NAME = re.compile(r"[a-z]+-[0-9a-f]{24}")


@dataclass(frozen=True)
class Phase:
    folder: Path
    workers: Workers
    small: bool  # so that its outcomes may be held in memory too
    repeats: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Steps in this block belong to the phase. A generator must not yield in it."""
        token = _PHASE.set(self)
        try:
            with threadpool_limits(1):  # BLAS's own threads would make sums depend on the machine
                yield
        finally:
            _PHASE.reset(token)

    def step(self, name: str) -> Path:
        self.repeats[name] += 1
        return self.folder / f"{name}-{self.repeats[name]}"

    def conclude(self, outcome: object) -> None:
        """Keep what the phase came to, so that a run which resumes need not go through it."""
        write_shard(self.folder / "conclusion", 0, [outcome])

    def conclusion(self) -> Any:
        """None if there is none yet."""
        return _stored(self.folder / "conclusion")

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


_PHASE = ContextVar[Phase | None]("phase", default=None)


@dataclass(frozen=True)
class StepCache:
    folder: Path
    cluster: Workers | None

    def phase(self, title: str, inputs: object, workers: Workers, *, small: bool = False) -> Phase:
        """The `repr` of `inputs` must show all that the phase's steps depend on."""
        digest = hashlib.sha256(repr((release_digest(), inputs)).encode()).hexdigest()
        return Phase(self.folder / f"{title}-{digest[:24]}", workers, small)


@contextmanager
def open_step_cache(folder: Path | None = None, scheduler: str | None = None) -> Iterator[StepCache]:
    """In `folder`, which is cleared of it unless the block fails, or else in a temporary one."""
    with ExitStack() as stack:
        folder = folder.absolute() if folder else Path(stack.enter_context(tempfile.TemporaryDirectory("", "rasr-")))
        for new in reversed([folder, *(each for each in folder.parents if not each.exists())]):
            new.mkdir(exist_ok=True)
            stack.callback(remove_if_empty, new)
        yield StepCache(folder, None if scheduler is None else stack.enter_context(cluster_at(scheduler, folder)))
        for path in folder.iterdir():
            if PHASE_NAME.fullmatch(path.name):
                shutil.rmtree(path, ignore_errors=True)


def _stored(step: Path) -> Any:
    return ArrayStore[Any](step, range(1))[0] if has_shard(step, 0) else None


def sum_shards(
    name: str, work: Callable[[Sequence[Item]], Outcome], items: Sequence[Item], shard_size: int = SHARD_SIZE
) -> Outcome:
    """The sum of `work` on each shard, in order."""
    return _next_sum(name, work, items, shard_size)()


@contextmanager
def overlapping_sums(name: str) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a `sum_shards` that does not wait, so that the workers go on to one sum while another is being used."""
    with ThreadPoolExecutor(SUMS_AT_ONCE) as waiters:
        yield lambda work, items, shard_size: waiters.submit(_next_sum(name, work, items, shard_size))


def _next_sum(
    name: str, work: Callable[[Sequence[Item]], Outcome], items: Sequence[Item], shard_size: int
) -> Callable[[], Outcome]:
    """The step gets its number now, and any thread may then take it."""
    if (phase := _PHASE.get()) is None:
        return lambda: reduce(add, map_shards(work, items, shard_size))
    step = phase.step(name)

    def take() -> Outcome:
        total: Outcome | None = _stored(step)
        if total is None:
            total = reduce(add, phase.workers.map(work, shards_of(items, shard_size), phase.folder))
            write_shard(step, 0, [total])
        return total

    return take


def keep_items(
    name: str,
    new_worker: Callable[[], Callable[[Item], Outcome]],
    items: Sequence[Item],
    progress: Progress | None = None,
    shard_size: int = SHARD_SIZE,
) -> Sequence[Outcome]:
    """Each item's outcome, in order. Every shard makes its own worker, which may so keep scratch memory."""

    def column(shard: Sequence[Item]) -> list[list[Outcome]]:
        return [list(map(new_worker(), shard))]

    return keep_columns(name, column, items, 1, progress, shard_size)[0]


def keep_columns(
    name: str,
    work: Callable[[Sequence[Item]], Sequence[Sequence[Any]]],
    items: Sequence[Item],
    columns: int,
    progress: Progress | None = None,
    shard_size: int = SHARD_SIZE,
) -> list[Sequence[Any]]:
    """Several outcomes for each item, kept apart: `work` gives a shard's part of each of the `columns`."""
    if (phase := _PHASE.get()) is None:
        parts = list(map_shards(work, items, shard_size))
        return [[outcome for part in parts for outcome in part[column]] for column in range(columns)]
    folders = [phase.step(name) for _ in range(columns)]

    def keep(task: tuple[int, Sequence[Item]]) -> None:
        number, shard = task
        if not all(has_shard(folder, number) for folder in folders):
            for folder, outcomes in zip(folders, work(shard), strict=True):
                write_shard(folder, number, outcomes)

    done = phase.workers.map(keep, enumerate(shards_of(items, shard_size)), phase.folder)
    for _ in progress(done, -(-len(items) // shard_size)) if progress else done:
        pass
    stores = [ArrayStore[Any](folder, range(len(items)), shard_size) for folder in folders]
    return [list(store) if phase.small else store for store in stores]
