"""The commands as a user runs them, against the packed agent on a pseudo-terminal."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from rasr.compiler.building.bundle import pack_bundle
from rasr.compiler.building.targets import target_named
from rasr.compiler.sdk.binaries import binaries
from rasr.firmware_bridge.cli import main
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.bundle import sha256
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.runtime import Model, Recognizer
from rasr.runtime.audio import read_audio
from tests.firmware_bridge.fakes import FIXTURES, running, write_bundle

STREAMING = FIXTURES.with_name("format-3")
BRIDGE = [sys.executable, "-c", "import sys, rasr.firmware_bridge.cli as cli; sys.exit(cli.main())"]


def test_the_packed_agent_replaces_only_another(tmp_path, capsys):
    command = ["pack-agent", "--target", "x86_64", "-o", str(agent := tmp_path / "agent")]
    assert main(command) == main(command) == 0
    agent.write_text("a key")
    assert main(command) == 2
    assert "is not an agent" in capsys.readouterr().err
    assert agent.read_text() == "a key"


def test_flash_and_profile_print_one_json_object_each(succeed, port, speech, tmp_path):
    assert json.loads(succeed("flash", write_bundle(tmp_path), "--port", port, "--json"))["current"] == "a"
    assert json.loads(succeed("info", "--port", port, "--json"))["slots"]["a"]["method"] == "esniff"
    profile = json.loads(succeed("profile", speech, "--port", port, "--json", "--no-reject", "--speed", 90))
    (result,) = profile["results"]
    assert (result["file"], result["text"]) == (str(speech), f"one {sha256(speech.read_bytes())}")
    assert result["condition"] == "--measure 1 --no-reject --speed 90.0"
    assert profile["emulated"] is True


def test_plain_output_says_what_happened_and_that_the_unit_is_emulated(succeed, port, speech, tmp_path):
    assert "Slot a is now current" in succeed("flash", write_bundle(tmp_path), "--port", port)
    assert "Slot a is already current" in succeed("flash", write_bundle(tmp_path), "--port", port)
    assert "Slot b is now current" in succeed("flash", write_bundle(tmp_path, "two"), "--port", port)
    assert "Slot a is now current" in succeed("rollback", "--port", port)
    assert "emulated (host)" in succeed("info", "--port", port)
    assert "The unit is emulated" in succeed("profile", speech, "--port", port)


@pytest.mark.parametrize(("target", "has_python"), [("arm64", True), ("armv7", False)])
def test_an_arm_unit_runs_its_static_command_and_gives_every_figure(qemu, answer, fail, tmp_path, target, has_python):
    model, audio = STREAMING / "streaming.rasr", STREAMING / "clean.wav"
    bundle = pack_bundle(model.read_bytes(), "streaming", target_named(target), sdk=binaries(target_named(target)))
    (tmp_path / "bundle").write_bytes(bundle)
    recognizer = Recognizer(Model(model), sample_rate=read_audio(audio).sample_rate, reject=False)
    recognizer.accept(read_audio(audio).samples)
    with emulated_unit(target) as (port, _):
        assert f"--target {target}" in fail("flash", write_bundle(tmp_path, machine="x86_64"), "--port", port)
        flashed = answer("flash", tmp_path / "bundle", "--port", port)
        assert flashed["self_test"]
        assert Path(flashed["home"], "current/lib/librasr.so").is_file()
        assert Path(flashed["home"], "current/rasr").is_dir() == has_python
        profile = answer("profile", audio, "--no-reject", "--repeat", 2, "--port", port)
    assert profile["results"][0]["text"] == recognizer.finish().text
    assert (profile["kernels"], profile["latency_count"], profile["unit"]["emulator"]) == ("neon", 2, "qemu-user")
    assert list(profile["stage_seconds"]) == ["intake", "network", "search"]
    assert min(*profile["stage_seconds"].values(), profile["cpu_seconds"], profile["load_seconds"]) > 0
    assert 0 < profile["baseline_memory_bytes"] <= profile["peak_memory_bytes"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_emulate_prints_a_ready_port_and_cleans_up_when_stopped(succeed, tmp_path, stop):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with running([*BRIDGE, "emulate"], stdout=subprocess.PIPE, text=True, env=environment) as emulator:
        port = emulator.stdout.readline().strip()
        assert str(tmp_path) in succeed("info", "--port", port)
        emulator.send_signal(stop)
        assert (emulator.wait(), emulator.stdout.read()) == (0, "")
    assert not any(tmp_path.iterdir())


def test_a_second_agent_leaves_a_home_to_the_first(cable):
    second = subprocess.run(cable.command, capture_output=True, text=True)
    assert (second.returncode, second.stderr) == (2, f"rasr-agent: {cable.home}: another agent is using it\n")


def test_profile_with_nothing_flashed_says_so(fail, port, speech):
    assert f"{port}: nothing is flashed" in fail("profile", speech, "--port", port, "--json")


def test_bad_files_are_named_before_the_port_is_tried(fail, speech, tmp_path):
    nowhere = tmp_path / "no-port"
    assert "absent.xz: No such file" in fail("flash", tmp_path / "absent.xz", "--port", nowhere)
    assert "speech.wav: damaged, or not a bundle" in fail("flash", speech, "--port", nowhere)
    assert "absent.wav" in fail("profile", speech, tmp_path / "absent.wav", "--port", nowhere)


def test_each_unusable_port_gets_its_own_line(fail, impatient, bare_terminal, speech, tmp_path):
    _, silent = bare_terminal
    assert "no such port" in fail("info", "--port", tmp_path / "absent")
    assert "cannot be opened as a serial port" in fail("info", "--port", speech)
    assert "cannot be opened as a serial port" in fail("info", "--port", "pigeon://loft")
    assert "something answers, but not the agent" in fail("info", "--port", "loop://")
    assert f"{silent}: no answer" in fail("info", "--port", silent)
    with serial.Serial(silent, exclusive=True):
        assert f"{silent}: is busy" in fail("info", "--port", silent)


def test_a_port_that_is_not_ours_to_open_names_the_group(fail, monkeypatch):
    # Staged, since the tests may run as root.
    monkeypatch.setattr(serial, "serial_for_url", Mock(side_effect=serial.SerialException(errno.EACCES, "denied")))
    assert "no permission to open it; join the group" in fail("info", "--port", "some-port")


def test_without_a_port_the_likely_ones_are_listed_adapters_first(fail, monkeypatch):
    built_in = SimpleNamespace(device="/dev/ttyS0", description="n/a", vid=None)
    adapter = SimpleNamespace(device="/dev/ttyUSB0", description="CP2102", vid=0x10C4)
    monkeypatch.setattr("rasr.firmware_bridge.host.port.comports", lambda: [built_in, adapter])
    assert "likely ones are /dev/ttyUSB0 (CP2102), /dev/ttyS0" in fail("bootstrap")
    monkeypatch.setattr("rasr.firmware_bridge.host.port.comports", list)
    assert "shows no serial port" in fail("info")


def test_the_emulated_unit_has_a_key_and_leaves_the_workstations_alone(answer, port, key_file):
    assert answer("info", "--port", port)["authenticated"] is True
    assert not key_file.exists()


def test_the_emulated_unit_has_no_shell_to_give_back(fail, port):
    assert "has no init and no shell" in fail("shell", "--port", port)


def test_a_command_steps_up_from_the_units_rate(answer, port, tmp_path):
    rates = ("--port", port, "--baud", 921_600, "--unit-baud", 57_600)
    assert answer("info", *rates)["baud"] == 57_600
    assert answer("flash", write_bundle(tmp_path), *rates)["baud"] == 921_600


def test_with_a_key_named_the_unit_must_have_that_key(fail, port, key_file):
    new_unit_key(key_file)
    assert f"the unit's key is not from {key_file}" in fail("info", "--port", port, "--key", key_file)


def test_options_that_do_not_go_together_are_refused(fail, speech):
    assert "add --system or --bare" in fail("emulate", "--disk", speech)
    assert "leave out --target host" in fail("emulate", "--system", "--target", "host")
    assert "give --bare" in fail("emulate", "--system", "--target", "armv7")
    assert "either files or --corpus" in fail("profile", "--port", "unopened")
    assert "need --corpus" in fail("profile", speech, "--max-error-rate", "5%", "--port", "unopened")
