"""A Dask cluster as the workers. They read and write the cache themselves, so they must see it at the same path."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rasr.runtime.errors import RasrError
from rasr.trainer.work.release import release_digest
from rasr.trainer.work.workers import Outcome, Task, Workers

CONNECT_SECONDS, FIRST_WORKER_SECONDS = 10, 120
TASKS_PER_THREAD = 4  # that are handed in at a time


class Cluster(Workers):
    """By Dask's own futures: joblib's back end for it doesn't hear of a task that fails with its worker."""

    def __init__(self, client: Any, address: str) -> None:
        super().__init__("dask")
        self._client, self._address = client, address

    def _spread(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        from distributed import KilledWorker

        try:
            ahead, pending = TASKS_PER_THREAD * max(1, sum(self._client.nthreads().values())), deque[Any]()
            for task in tasks:
                pending.append(self._client.submit(work, task, pure=False))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except KilledWorker as error:
            raise RasrError(f"{self._address}: one shard took down several workers; give them more memory") from error
        except Exception as error:  # a lost connection shows in many types
            if self._client.status == "running":
                raise
            raise RasrError(f"{self._address}: the scheduler has gone; run the command again to resume") from error


def check_dask() -> None:
    if not find_spec("distributed"):
        raise RasrError("--scheduler needs Dask; install it with: pip install 'rasr[cluster]'")


@contextmanager
def cluster_at(address: str, cache: Path) -> Iterator[Cluster]:
    """Connects, and checks that the workers are fit for the work. The folder `cache` must exist."""
    from distributed import Client

    for name in ("distributed", "distributed.client"):  # their faults reach us as exceptions too
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RasrError(f"{address}: no Dask scheduler answers there, as at tcp://HOST:8786") from error
    with client:
        _check_workers(client, address, cache)
        yield Cluster(client, address)


def _check_workers(client: Any, address: str, cache: Path) -> None:
    try:
        client.wait_for_workers(1, FIRST_WORKER_SECONDS)
    except TimeoutError as error:
        raise RasrError(f"{address}: has no workers after {FIRST_WORKER_SECONDS} s") from error
    try:
        faults = client.run(_fault, release_digest(), cache)
    except ImportError as error:
        raise RasrError(f"{address}: a worker lacks this release of rasr: {error}") from error
    for worker, fault in faults.items():
        if fault:
            raise RasrError(f"{address}: the worker {worker} {fault}")


def _fault(release: str, cache: Path) -> str | None:
    if release != release_digest():
        return "has another release of rasr"
    return None if cache.is_dir() else f"can't see {cache}; give --cache a folder that all the machines share"
