"""The host and the agent together, over a cable that loses no time."""

import random
import re
import resource
import sys
from array import array
from functools import partial

import pytest

from rasr.firmware_bridge.host import transfer
from rasr.firmware_bridge.host.bundle import sha256
from rasr.firmware_bridge.host.inputs import Recording, read_bundle
from rasr.firmware_bridge.host.unit import Unit
from rasr.runtime.audio import Audio, read_audio
from rasr.runtime.errors import RasrError
from tests.firmware_bridge.fakes import HOST_MACHINE, SPEECH, write_bundle
from tools.benchmark.bridge.lines import Noise

PADDING = random.Random(3).randbytes(100_000)


@pytest.fixture
def flash(cable, tmp_path):
    return lambda model, **changes: Unit(cable).flash(read_bundle(write_bundle(tmp_path, model, **changes)))


def heard(cable):
    return Unit(cable).profile([SPEECH])["results"][0]["text"].split()[0]


def flash_until_the_cable_is_pulled(cable, flash):
    cable.to_unit = lambda content: content if cable.bytes_sent < len(PADDING) * 0.7 else b""
    with pytest.raises(RasrError, match="cable: the unit stopped answering"):
        flash("one", padding=PADDING)
    cable.to_unit, cable.bytes_sent = bytes, 0
    cable.restart_agent()


def test_each_flash_takes_the_other_slot_and_takes_effect(cable, flash):
    for model, slot in [("one", "a"), ("two", "b"), ("three", "a")]:
        assert flash(model)["current"] == slot
        assert heard(cable) == model
    assert all(path.is_dir() for path in (cable.home / "incoming").rglob("*"))
    assert not (cable.home / "work").exists()


def test_flashing_the_current_bundle_sends_nothing_and_keeps_the_spare(cable, flash):
    flash("one")
    first = flash("two", padding=PADDING)
    cable.bytes_sent = 0
    again = flash("two", padding=PADDING)
    assert (first["changed"], again["changed"]) == (True, False)
    assert again["slots"] == first["slots"]
    assert cable.bytes_sent < 1000


def test_a_slot_that_has_rotted_is_reported_and_mended_by_the_same_bundle(cable, flash):
    flash("one")
    (cable.home / "current/model.rasr").write_text("rot")
    with pytest.raises(RasrError, match="the current slot is damaged"):
        heard(cable)
    assert flash("one")["changed"]
    assert heard(cable) == "one"


def test_a_bundle_that_fails_its_trial_costs_neither_slot(cable, flash):
    flash("one")
    before = flash("two")
    with pytest.raises(RasrError, match=r"unloadable.tar.xz: failed its trial.*\(model.rasr: is damaged\)"):
        flash("unloadable")
    assert not (cable.home / "staging").exists()
    assert Unit(cable).info()["slots"] == before["slots"]
    assert heard(cable) == "two"


def test_a_bundle_for_another_architecture_is_refused_before_it_is_sent(cable, flash):
    with pytest.raises(RasrError, match=f"built for the riscv architecture, but the unit is {HOST_MACHINE}"):
        flash("one", padding=PADDING, machine="riscv64", target="riscv")
    assert cable.bytes_sent < 1000


def test_rollback_returns_to_the_other_slot_if_there_is_one(cable, flash):
    flash("one")
    with pytest.raises(RasrError, match="no other bundle"):
        Unit(cable).rollback()
    flash("two")
    assert Unit(cable).rollback()["current"] == "a"
    assert heard(cable) == "one"


@pytest.mark.parametrize(("seed", "one_in"), [(1, 10_000), (2, 10_000), (3, 2_000)])
def test_a_flash_gets_through_a_noisy_line(cable, flash, seed, one_in):
    cable.to_unit, cable.to_host = Noise(seed, one_in), Noise(seed + 100, one_in)
    flash("one", padding=PADDING)
    assert (cable.home / "current/padding").read_bytes() == PADDING
    assert cable.bytes_sent > 1.1 * len(PADDING)


def test_framing_costs_a_clean_line_little(cable, flash):
    flash("one", padding=PADDING)
    assert cable.bytes_sent < 1.06 * len(PADDING)


def test_a_line_that_carries_no_whole_chunk_is_given_up(cable, flash):
    cable.to_unit = lambda content: content[:200]
    with pytest.raises(RasrError, match="cable: the unit stopped answering"):
        flash("one", padding=PADDING)


def test_an_interrupted_flash_resumes_even_after_a_restart(cable, flash):
    flash_until_the_cable_is_pulled(cable, flash)
    flash("one", padding=PADDING)
    assert cable.bytes_sent < len(PADDING) / 2
    assert (cable.home / "current/padding").read_bytes() == PADDING


def test_a_spoiled_partial_upload_is_sent_again(cable, flash):
    flash_until_the_cable_is_pulled(cable, flash)
    (partial,) = (cable.home / "incoming/staging").iterdir()
    partial.write_bytes(bytes(partial.stat().st_size))
    flash("one", padding=PADDING)
    assert (cable.home / "current/padding").read_bytes() == PADDING


def test_files_that_either_slot_holds_are_not_sent_again(cable, flash):
    assert flash("one", padding=PADDING)["sent_bytes"] > len(PADDING)
    assert flash("two", padding=PADDING)["sent_bytes"] < 1000
    flash("three")
    assert flash("four", padding=PADDING)["sent_bytes"] < 1000
    assert (cable.home / "current/padding").read_bytes() == PADDING
    assert heard(cable) == "four"


def test_a_held_file_that_has_rotted_is_sent_again(cable, flash):
    flash("one", padding=PADDING)
    (cable.home / "current/padding").write_bytes(PADDING[::-1])
    flash("two", padding=PADDING)
    assert (cable.home / "current/padding").read_bytes() == PADDING


@pytest.mark.parametrize("padding", [PADDING, bytes(len(PADDING))], ids=["receiving", "unpacking"])
def test_a_write_that_fails_costs_neither_slot(cable, flash, padding):
    flash("one")
    before = flash("two")
    resource.prlimit(cable.agent.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
    with pytest.raises(RasrError, match=r"three\.tar\.xz: larger than the unit takes"):
        flash("three", padding=padding)
    assert Unit(cable).info()["slots"] == before["slots"]
    assert not (cable.home / "staging").exists()


def test_the_progress_bar_shows_the_rate_and_the_time_left(flash, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(transfer, "tqdm", partial(transfer.tqdm, mininterval=0))
    monkeypatch.setattr(transfer, "PROGRESS_DELAY_SECONDS", 0)
    flash("one", padding=PADDING)
    assert re.search(r"one\.tar\.xz: +\d+%.*<\d\d:\d\d, [\d.]+.?B/s", capsys.readouterr().err)


def test_a_byte_that_the_console_swallows_unless_doubled_gets_through(cable, tmp_path):
    unit = Unit(cable)
    unit.link.greeting["doubled"] = [0x0F]
    cable.to_unit = lambda content: re.sub(b"(?s)\x0f(\x0f)|\x0f.", rb"\1", content)
    unit.flash(read_bundle(write_bundle(tmp_path, padding=PADDING)))
    assert (cable.home / "current/padding").read_bytes() == PADDING


def test_a_host_is_told_when_the_agent_restarts_under_it(cable):
    unit = Unit(cable)
    cable.restart_agent()
    with pytest.raises(RasrError, match="the agent restarted"):
        unit.info()


def test_the_recogniser_gets_the_very_samples_and_settings(cable, flash, tmp_path):
    flash("one")
    floats = Recording("floats.wav", Audio(array("f", [0.1, -1.5] * 700), 44_100))
    profile = Unit(cable).profile([floats, SPEECH], reject=False, speed_kmh=110.0, repeat=3)
    for recording, result in zip([floats, SPEECH], profile["results"], strict=True):
        assert (result["file"], result["text"]) == (recording.name, f"one {sha256(recording.as_wav())}")
        assert result["condition"] == "--measure 3 --no-reject --speed 110.0"
        (tmp_path / "sent.wav").write_bytes(recording.as_wav())
        assert read_audio(tmp_path / "sent.wav") == recording.audio
    assert profile["emulated"] is False


def test_a_fault_in_the_recogniser_names_the_file_and_spares_the_agent(cable, flash):
    flash("crashes")
    with pytest.raises(RasrError, match=r"^speech\.wav: it crashed: Killed$"):
        Unit(cable).profile([SPEECH])
    flash("refuses")
    with pytest.raises(RasrError, match=r"^speech\.wav: is longer than 30 s$"):
        Unit(cable).profile([SPEECH])
