"""The commands as a user runs them, against the packed agent on a pseudo-terminal."""

import json
import os
import random
import signal
import subprocess
import sys
import wave
from contextlib import contextmanager

import pytest
import serial

from rasr.firmware_bridge.cli import main
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.wire.bundle import sha256
from tests.firmware_bridge.fakes import write_bundle

PCM = random.Random(4).randbytes(8000)
BRIDGE = [sys.executable, "-c", "import sys, rasr.firmware_bridge.cli as cli; sys.exit(cli.main())"]


@pytest.fixture
def speech(tmp_path):
    path = tmp_path / "speech.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(PCM)
    return path


@pytest.fixture
def port():
    with emulated_unit("host") as unit:
        yield unit.port


@pytest.fixture
def bare_terminal():
    """A pseudo-terminal with nothing of ours on it: its far end, and its port's name."""
    far_end, near_end = os.openpty()
    yield far_end, os.ttyname(near_end)
    os.close(far_end)
    os.close(near_end)


@pytest.fixture
def succeed(capsys):
    def succeed(*arguments):
        assert main([str(argument) for argument in arguments]) == 0
        return capsys.readouterr().out

    return succeed


@pytest.fixture
def fail(capsys):
    def fail(*arguments):
        assert main([str(argument) for argument in arguments]) == 2
        printed = capsys.readouterr()
        assert (printed.out, printed.err.count("\n")) == ("", 1)
        return printed.err

    return fail


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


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
