import threading
import tracemalloc

import numpy as np
import pytest

from rasr.trainer.work import keep_items, open_step_cache, overlapping_sums, picked, sum_shards
from rasr.trainer.work.workers import THREADS


@pytest.mark.parametrize("shard_size", [64, 256])
def test_a_shelf_is_sliced_and_picked_from_as_a_list_is(shard_size):
    plain, indices = [str(number) for number in range(700)], np.array([40, 0, 7, 7])
    with open_step_cache() as step_cache, step_cache.phase("test", (), THREADS).opened():
        store = keep_items("items", lambda: str, range(700), shard_size=shard_size)
        assert (list(store), store[-1], list(store[700:])) == (plain, "699", [])
        for part in (slice(None), slice(250, 520), slice(3, None, 7), slice(None, None, -2)):
            assert list(store[part]) == plain[part]
            assert list(picked(picked(store[part], indices), np.array([2, 0]))) == [plain[part][7], plain[part][40]]


def test_memory_does_not_grow_with_what_is_kept():
    def peak(count):
        tracemalloc.start()
        with open_step_cache() as step_cache, step_cache.phase("test", (), THREADS).opened():
            store = keep_items("items", lambda: lambda number: np.full(1000, number), range(count))
            assert sum_shards("shards", lambda shard: sum(each[0] for each in shard), store) == sum(range(count))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    with pytest.MonkeyPatch.context() as patched:
        patched.setenv("LOKY_MAX_CPU_COUNT", "1")
        assert peak(5120) < 1.2 * peak(512)


def test_a_second_run_does_only_what_is_missing_or_damaged_and_then_clears_its_own_files(tmp_path):
    def run(inputs, fail):
        done = []
        with open_step_cache(tmp_path) as step_cache, step_cache.phase("test", inputs, THREADS).opened():
            store = keep_items("items", lambda: lambda number: done.append(number) or 2 * number, range(600))
            total = sum_shards("shards", lambda shard: done.append("sum") or sum(shard), store)
            assert (total, list(store)) == (599 * 600, list(range(0, 1200, 2)))
            if fail:
                raise KeyboardInterrupt(done)
        return done

    (tmp_path / "notes.txt").touch()
    with pytest.raises(KeyboardInterrupt):
        run("these", fail=True)
    (shard,) = tmp_path.glob("*/items-1/1")
    shard.write_bytes(shard.read_bytes().replace(b"\x04", b"\x05", 1))
    with pytest.raises(KeyboardInterrupt) as other:
        run("others", fail=True)
    assert len(other.value.args[0]) == 600 + 3
    assert run("these", fail=False) == list(range(256, 512))
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_sums_overlap_and_resume_as_they_were_begun_whichever_ends_first(tmp_path):
    second_done = threading.Event()

    def run(first, second):
        with step_cache.phase("test", (), THREADS).opened(), overlapping_sums("sums") as begin_sum:
            sums = [begin_sum(first, range(4), 4), begin_sum(second, range(10), 5)]
            sums[1].add_done_callback(lambda _: second_done.set())
            return [each.result() for each in sums]

    with open_step_cache(tmp_path) as step_cache:
        assert run(lambda shard: second_done.wait(30) and sum(shard), sum) == [6, 45]
        assert run(None, None) == [6, 45]
