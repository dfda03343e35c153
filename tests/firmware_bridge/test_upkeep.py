"""The agent's own file and its line's rate."""

import random
import termios

import pytest

from rasr.firmware_bridge.bootstrap import steps
from rasr.firmware_bridge.host.inputs import read_bundle
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.unit import Unit
from rasr.firmware_bridge.wire.messages import Request, pack_fields
from tests.firmware_bridge.fakes import write_bundle
from tools.benchmark.bridge.agents import Bench, native_agent
from tools.benchmark.bridge.lines import DirectLine

SPEED_BY_BAUD, OUTPUT_SPEED = {115_200: termios.B115200, 921_600: termios.B921600}, 5
SLOW, FAST = 115_200, 921_600
PADDING = random.Random(5).randbytes(20_000)


class Uart(DirectLine):
    """Loses what is sent at another rate than the agent's, and all that is fast after `fast_limit` bytes."""

    fast_limit, fast_bytes = 10**9, 0

    @property
    def agents_speed(self):
        return termios.tcgetattr(self.descriptor)[OUTPUT_SPEED]

    def write(self, content):
        self.fast_bytes += len(content) * (self.baud == FAST)
        if self.agents_speed == SPEED_BY_BAUD[self.baud] and (self.baud == SLOW or self.fast_bytes < self.fast_limit):
            super().write(content)


@pytest.fixture
def uart(tmp_path, key_file):
    with Bench(tmp_path / "home", new_unit_key(key_file)).running() as bench:
        yield Uart(bench.line.descriptor)


def test_a_flash_steps_up_and_leaves_the_line_as_it_was(uart, tmp_path):
    unit = Unit(uart, baud=FAST)
    unit.flash(read_bundle(write_bundle(tmp_path, padding=PADDING)))
    unit.close()
    assert uart.fast_bytes > len(PADDING)
    assert Unit(uart).info()["baud"] == SLOW


@pytest.mark.parametrize("fast_limit", [0, 10_000])
def test_a_fast_line_that_fails_at_once_or_midway_falls_back(uart, tmp_path, capsys, fast_limit):
    uart.fast_limit = fast_limit
    assert Unit(uart, baud=FAST).flash(read_bundle(write_bundle(tmp_path, padding=PADDING)))["baud"] == SLOW
    assert (tmp_path / "home/current/padding").read_bytes() == PADDING
    assert f"The line fails at {FAST} baud; going on at {SLOW}" in capsys.readouterr().err


def test_the_agent_steps_down_by_itself_when_its_host_has_gone(uart):
    Unit(uart).link.request(Request.BAUD, pack_fields(FAST))
    while uart.agents_speed != SPEED_BY_BAUD[FAST]:
        uart.read()
    assert Unit(uart, hello_attempts=100).info()["baud"] == SLOW


def test_a_rate_that_the_unit_lacks_is_not_tried(uart, tmp_path, capsys):
    assert Unit(uart, baud=123_456).flash(read_bundle(write_bundle(tmp_path)))["baud"] == SLOW
    assert "the unit has no rate of 123456 baud" in capsys.readouterr().err


def test_an_agent_is_replaced_only_by_one_that_starts(answer, fail, port, tmp_path, monkeypatch):
    before = answer("flash", write_bundle(tmp_path), "--port", port)
    assert answer("upgrade", "--port", port)["changed"] is False

    later = "0" * len(before["build"])
    monkeypatch.setattr(steps, "agent_build", lambda: later)
    monkeypatch.setattr(steps, "built_agent", lambda _: b"#!/bin/sh\necho broken; exit 1")
    assert "does not start, so the old one stays (broken)" in fail("upgrade", "--port", port)
    assert answer("info", "--port", port)["build"] == before["build"]

    monkeypatch.setattr(
        steps, "built_agent", lambda _: native_agent().replace(before["build"].encode(), later.encode())
    )
    after = answer("upgrade", "--port", port)
    assert (after["build"], after["slots"], after["authenticated"]) == (later, before["slots"], True)

    monkeypatch.setattr(steps, "agent_build", lambda: before["build"])
    monkeypatch.setattr(steps, "version", lambda _: "0.0.1")
    assert answer("upgrade", "--port", port)["changed"] is False
