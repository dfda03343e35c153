"""A Dask cluster as the workers. They read and write the cache themselves, so they must see it at the same path."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rasr.runtime.errors import RasrError
from rasr.trainer.work.release import release_digest
from rasr.trainer.work.workers import Outcome, Task, Workers

CONNECT_SECONDS, FIRST_WORKER_SECONDS = 10, 120


@dataclass(frozen=True)
class Cluster(Workers):
    address: str

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], folder: Path) -> Iterator[Outcome]:
        from distributed import CancelledError, KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield from super().map(work, tasks, folder)
        except KilledWorker as error:
            raise RasrError(f"{self.address}: one shard took down several workers; give them more memory") from error
        except (CancelledError, ClosedClientError) as error:
            raise RasrError(f"{self.address}: the scheduler has gone") from error


def check_dask() -> None:
    if not find_spec("distributed"):
        raise RasrError("--scheduler needs Dask; install it with: pip install 'rasr[cluster]'")


@contextmanager
def cluster_at(address: str, cache: Path) -> Iterator[Cluster]:
    """Connects, and checks that the workers are fit for the work. The folder `cache` must exist."""
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults reach us as exceptions too
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise RasrError(f"{address}: no Dask scheduler answers there, as at tcp://HOST:8786") from error
    with client:
        _check_workers(client, address, cache)
        yield Cluster("dask", address)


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
