"""Who does the work: this process's threads or other processes of this machine, both through joblib."""

import io
import os
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import chdir
from functools import cache, lru_cache, partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from cloudpickle import CloudPickler
from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

from rasr.runtime.errors import RasrError
from rasr.runtime.files import write_atomically
from rasr.trainer.work.threads import SHARD_SIZE, shards_of

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

SUMS_AT_ONCE = 2
FEW_FILES = 2000  # are read before other processes have started


class Workers:
    """`backend` is joblib's name for them."""

    def __init__(self, backend: str) -> None:
        self._backend = backend

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], folder: Path) -> Iterator[Outcome]:
        """Each task's outcome, in order. `work` may be large, so it goes to other processes once, through `folder`."""
        if self is THREADS:
            yield from self._spread(work, tasks)
            return
        parcel = folder / f"{uuid.uuid4().hex}.work"
        _Packer(packed := io.BytesIO()).dump(work)
        write_atomically(parcel, packed.getvalue(), sync=False)
        try:
            yield from self._spread(partial(_do, parcel), tasks)
        finally:
            parcel.unlink(missing_ok=True)

    def _spread(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        parallel = Parallel(-1, self._backend, return_as="generator", batch_size=1, max_nbytes=None)
        try:
            yield from parallel(map(delayed(work), tasks))
        except BrokenExecutor as error:
            raise RasrError("a worker process was killed, perhaps for lack of memory") from error


THREADS, PROCESSES = Workers("threading"), Workers("loky")


def local_workers(*, small: bool) -> Workers:
    return THREADS if small or cpu_count() == 1 else PROCESSES


def map_files(read: Callable[[Task], Outcome], files: Sequence[Task]) -> Iterable[Outcome]:
    """As `map`, but on all of this machine's cores if there are many."""
    if local_workers(small=len(files) < FEW_FILES) is THREADS:
        return map(read, files)
    return chain.from_iterable(PROCESSES._spread(partial(_map_in, Path.cwd(), read), shards_of(files, SHARD_SIZE)))


def _map_in(folder: Path, read: Callable[[Task], Outcome], files: Sequence[Task]) -> list[Outcome]:
    with chdir(folder):  # a worker may have started elsewhere
        return list(map(read, files))


class _Packer(CloudPickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, memoryview):  # a model's tensor, which would lose its type and shape
            return _tensor, (value.tobytes(), value.format, value.shape)
        return super().reducer_override(value)


def _tensor(content: bytes, code: Any, shape: tuple[int, ...]) -> memoryview:
    tensor: memoryview = memoryview(content).cast(code, shape)
    return tensor


def _do(parcel: Path, task: object) -> Any:
    return _opened(parcel)(task)


@lru_cache(maxsize=SUMS_AT_ONCE)
def _opened(parcel: Path) -> Any:
    _keep_to_one_thread()
    os.umask(0o777 & ~parcel.parent.stat().st_mode)  # What the work writes is as private as the phase that sent it.
    return pickle.loads(parcel.read_bytes())


@cache
def _keep_to_one_thread() -> None:
    """As in the phase that sends the work. SciPy has a BLAS of its own, which must be loaded first."""
    import_module("scipy.linalg")
    threadpool_limits(1)
