"""The commands as a user runs them, against the packed agent on a pseudo-terminal."""

import errno
import json
import os
import signal
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from rasr.firmware_bridge.cli import main
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.keys import new_unit_key
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.wire.bundle import sha256
from tests.firmware_bridge.fakes import PCM, running, write_bundle

BRIDGE = [sys.executable, "-c", "import sys, rasr.firmware_bridge.cli as cli; sys.exit(cli.main())"]


def test_the_packed_agent_replaces_only_another(tmp_path, capsys):
    command = ["pack-agent", "-o", str(agent := tmp_path / "agent")]
    assert main(command) == main(command) == 0
    agent.write_text("a key")
    assert main(command) == 2
    assert "is not a packed agent" in capsys.readouterr().err
    assert agent.read_text() == "a key"


def test_flash_and_profile_print_one_json_object_each(succeed, port, speech, tmp_path):
    assert json.loads(succeed("flash", write_bundle(tmp_path), "--port", port, "--json"))["current"] == "a"
    assert json.loads(succeed("info", "--port", port, "--json"))["slots"]["a"]["method"] == "esniff"
    profile = json.loads(succeed("profile", speech, "--port", port, "--json", "--no-reject", "--speed", 90))
    (result,) = profile["results"]
    assert result.keys() >= {"file", "text", "confidence", "start", "end", "condition", "snr_db"}
    assert (result["file"], result["text"]) == (str(speech), f"one h {sha256(PCM)}")
    assert result["condition"].endswith("8000 90.0 False")
    assert profile["emulated"] is True


def test_plain_output_says_what_happened_and_that_the_unit_is_emulated(succeed, port, speech, tmp_path):
    assert "Slot a is now current" in succeed("flash", write_bundle(tmp_path), "--port", port)
    assert "Slot a is already current" in succeed("flash", write_bundle(tmp_path), "--port", port)
    assert "Slot b is now current" in succeed("flash", write_bundle(tmp_path, "two"), "--port", port)
    assert "Slot a is now current" in succeed("rollback", "--port", port)
    assert "emulated (host)" in succeed("info", "--port", port)
    assert "The unit is emulated" in succeed("profile", speech, "--port", port)


def test_an_arm64_unit_runs_its_bundle_as_arm64(qemu, succeed, fail, speech, tmp_path):
    with emulated_unit("arm64") as (port, _):
        assert "--target arm64" in fail("flash", write_bundle(tmp_path, machine="x86_64"), "--port", port)
        succeed("flash", write_bundle(tmp_path, machine="aarch64"), "--port", port)
        profile = json.loads(succeed("profile", speech, "--port", port, "--json"))
    assert profile["results"][0]["condition"].startswith("aarch64")
    assert profile["unit"]["emulator"] == "qemu-user"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_emulate_prints_a_ready_port_and_cleans_up_when_stopped(succeed, tmp_path, stop):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with running([*BRIDGE, "emulate"], stdout=subprocess.PIPE, text=True, env=environment) as emulator:
        port = emulator.stdout.readline().strip()
        assert str(tmp_path) in succeed("info", "--port", port)
        emulator.send_signal(stop)
        assert (emulator.wait(), emulator.stdout.read()) == (0, "")
    assert not any(tmp_path.iterdir())


def test_the_packed_agent_starts_by_hand_on_a_serial_device(succeed, bare_terminal, tmp_path):
    far_end, device = bare_terminal
    succeed("pack-agent", "-o", tmp_path / "agent.pyz")
    command = [sys.executable, "-I", "-S", tmp_path / "agent.pyz", "--home", tmp_path / "home"]
    command += ["--port", device, "--baud", "57600"]
    host = SerialPort("loop://", 57_600)
    os.set_blocking(far_end, False)
    with os.fdopen(far_end, "r+b", buffering=0, closefd=False) as cable, running(command):
        host.read, host.write = lambda: cable.read() or b"", cable.write
        assert Link(host, hello_attempts=100).greeting["protocol"] == 1
        second = subprocess.run(command, capture_output=True, text=True)
    assert second.returncode == 2
    assert "another agent is using it" in second.stderr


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
    assert "add --system" in fail("emulate", "--disk", speech)
    assert "leave out --target host" in fail("emulate", "--system", "--target", "host")
    assert "either files or --corpus" in fail("profile", "--port", "unopened")
    assert "need --corpus" in fail("profile", speech, "--max-error-rate", "5%", "--port", "unopened")
