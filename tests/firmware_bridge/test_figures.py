"""Short forms of tools/benchmark/bridge. The noisy line's is in test_unit.py."""

import random
import shutil
from collections import deque

import pytest

from rasr.firmware_bridge.host.inputs import read_bundle
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.unit import Unit
from tests.firmware_bridge.fakes import Cable, write_bundle
from tools.benchmark.bridge import agents
from tools.benchmark.bridge.cuts import cut_cables, kill_agents
from tools.benchmark.bridge.flood import flood

BYTE_SECONDS = 10 / 115_200
ADAPTER_SECONDS = 0.016  # for which a USB adapter may hold a byte, each way


@pytest.fixture
def bundles(tmp_path):
    paddings = {name: random.Random(name).randbytes(8000) for name in ("spare", "old", "new")}
    return [read_bundle(write_bundle(tmp_path, name, padding=padding)) for name, padding in paddings.items()]


def test_the_old_or_the_new_slot_works_wherever_the_cable_is_cut(bundles, tmp_path):
    outcomes = cut_cables(bundles, 20, 1, tmp_path)
    assert (outcomes.total(), set(outcomes)) == (20, {"old", "new"})


def test_the_old_or_the_new_slot_works_at_whichever_step_the_agent_is_killed(bundles, tmp_path):
    assert set(kill_agents(bundles, tmp_path)) == {"old", "new"}


def test_the_kills_would_catch_a_switch_that_is_not_atomic(bundles, tmp_path, monkeypatch):
    source = shutil.copytree(agents.SOURCE, tmp_path / "source")
    switch = (source / "slots.c").read_text()
    (source / "slots.c").write_text(switch.replace('unlink("current.new")', 'unlink("current")'))
    monkeypatch.setattr(agents, "SOURCE", source)
    assert any("nothing is flashed" in outcome for outcome in kill_agents(bundles, tmp_path, last=15))


def test_nonsense_neither_stops_the_agent_nor_grows_it():
    before, _, after, answered = flood(8 << 20, 1)
    assert answered
    assert after - before < 256 << 10  # the endless frame alone is 2 MiB


class ClockedCable(Cable):
    """Keeps the time that its bytes would take at 115,200 baud, so that no real clock is in the figure."""

    now = _to_unit_free = _to_host_free = 0.0

    def __init__(self, home, key):
        super().__init__(home, key)
        self._replies = deque()

    def write(self, content):
        self._to_unit_free = max(self._to_unit_free, self.now + ADAPTER_SECONDS) + len(content) * BYTE_SECONDS
        super().write(content)
        reply = super().read()
        self._to_host_free = max(self._to_host_free, self._to_unit_free) + len(reply) * BYTE_SECONDS
        self._replies.append((self._to_host_free + ADAPTER_SECONDS, reply))

    def read(self):
        self.now, reply = self._replies.popleft()
        return reply


def test_a_signed_flash_keeps_a_clean_line_over_ninety_percent_full(tmp_path, key_file):
    bundle = read_bundle(write_bundle(tmp_path, padding=random.Random(1).randbytes(250_000)))
    with ClockedCable(tmp_path / "home", new_unit_key(key_file)).running() as cable:
        assert Unit(cable).flash(bundle)["authenticated"]
    assert 0.9 < bundle.path.stat().st_size * BYTE_SECONDS / cable.now < 1
