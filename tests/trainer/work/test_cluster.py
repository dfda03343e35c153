"""rasr-train on other processes, and on a real Dask cluster on this machine."""

import os
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from rasr.trainer.pipeline import trainer as trainer
from rasr.trainer.work import cache as step_cache
from rasr.trainer.work import cluster as cluster_module
from rasr.trainer.work import sum_shards, workers
from rasr.trainer.work.workers import PROCESSES, Workers


def test_a_cluster_that_loses_a_worker_gives_the_same_bank_and_unfit_workers_are_refused(train, monkeypatch, capsys):
    assert train("-o local") == 0
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings, silence_logs=50) as cluster, Client(cluster, set_as_default=False) as client:
        address, plain_map, doomed = cluster.scheduler_address, Workers.map, Path("doomed").absolute()

        def fatal_map(workers, work, tasks, folder):
            def do_or_die(task):
                with suppress(FileNotFoundError):
                    doomed.unlink()
                    os.kill(os.getpid(), signal.SIGKILL)
                return work(task)

            return plain_map(workers, do_or_die if folder.name.startswith("fitting") else work, tasks, folder)

        doomed.touch()
        before = set(client.run(os.getpid).values())
        with monkeypatch.context() as patched:
            patched.setattr(Workers, "map", fatal_map)
            assert train(f"--scheduler {address} -o spread") == 0
        assert len(before - set(client.run(os.getpid).values())) == 1
        assert Path("spread").read_bytes() == Path("local").read_bytes()

        capsys.readouterr()
        faults = client.run(cluster_module._fault, cluster_module.release_digest(), Path("unshared").absolute())
        assert all("give --cache a folder that all the machines share" in fault for fault in faults.values())
        monkeypatch.setattr(cluster_module, "release_digest", lambda: "another")
        assert train(f"--scheduler {address} -o refused") == 2
        assert capsys.readouterr().err.endswith("has another release of rasr\n")
        assert not list(Path().glob("refused*"))


def test_a_scheduler_that_does_not_answer_gets_one_line(train, monkeypatch, capsys):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        assert train(f"--scheduler {address} -o bank") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"rasr-train: {address}: no Dask scheduler answers")


def test_without_dask_it_says_how_to_install_it(train, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert train("--scheduler tcp://127.0.0.1:1 -o bank") == 2
    assert capsys.readouterr().err.endswith("pip install 'rasr[cluster]'\n")


@pytest.mark.parametrize("method", ["brief.toml", "hcrf", "lda-pmc"])
def test_work_that_is_packed_for_other_processes_and_read_from_disk_gives_the_same_bank(train, monkeypatch, method):
    assert train(f"--method {method} -o small") == 0
    monkeypatch.setattr(trainer, "SMALL_SECONDS", 0)
    monkeypatch.setattr(workers, "cpu_count", lambda: 2)
    monkeypatch.setattr(workers, "PROCESSES", Workers("sequential"))
    assert train(f"--method {method} -o large") == 0
    assert Path("large").read_bytes() == Path("small").read_bytes()


def test_a_local_worker_that_is_killed_gets_one_line(monkeypatch):
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 2)
    with (
        step_cache.open_step_cache() as kept,
        kept.phase("test", (), PROCESSES).opened(),
        pytest.raises(cluster_module.RasrError, match="a worker process was killed"),
    ):
        sum_shards("shards", lambda _: os.kill(os.getpid(), signal.SIGKILL), range(2), 1)
