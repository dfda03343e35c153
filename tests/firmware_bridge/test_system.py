"""A whole emulated unit, from its bare shell."""

import random
import shutil
from contextlib import closing

import pytest

from rasr.compiler.cli import main as compile_main
from rasr.firmware_bridge.bootstrap.console import Console
from rasr.firmware_bridge.bootstrap.login import reach
from rasr.firmware_bridge.emulator import emulated_system
from rasr.firmware_bridge.host import link
from rasr.firmware_bridge.host.inputs import read_bundle, read_recording
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.host.unit import Unit
from rasr.runtime import Model, RasrError, Recognizer
from tests.firmware_bridge.fakes import FIXTURES, write_bundle

QEMU = "qemu-system-aarch64"
AUDIO = FIXTURES / "clean.wav"

pytestmark = pytest.mark.skipif(not shutil.which(QEMU), reason=f"{QEMU} is not installed")


def words_here(model):
    samples, rate = read_recording(str(AUDIO)).audio
    recognizer = Recognizer(Model(model), sample_rate=rate, reject=False)
    recognizer.accept(samples)
    return recognizer.finish().text


class FailingPower(SerialPort):
    """Cuts the unit's power once it has been sent `lasting_bytes`."""

    def __init__(self, unit, lasting_bytes):
        super().__init__(unit.port, 115_200)
        self._machine, self._lasting_bytes = unit.agent, lasting_bytes

    def write(self, content):
        self._lasting_bytes -= len(content)
        if self._lasting_bytes < 0:
            self._machine.kill()
            raise RasrError("the ignition is off")
        super().write(content)


@pytest.mark.usefixtures("qemu")
def test_a_unit_with_python_runs_the_papers_methods_and_its_service_outlasts_a_power_cut(
    answer, capsys, tmp_path, monkeypatch
):
    # This line loses nothing, and a busy workstation can hold the emulator up for long.
    monkeypatch.setattr(link, "REPLY_TIMEOUT_SECONDS", 5)
    assert compile_main([str(FIXTURES / "esniff.rasr"), "--target", "arm64", "-o", str(tmp_path)]) == 0
    capsys.readouterr()
    words = words_here(tmp_path / "model.rasr")
    second = write_bundle(tmp_path, "two", padding=random.Random(6).randbytes(100_000), machine="aarch64")

    with emulated_system(tmp_path / "disk") as unit:
        assert answer("bootstrap", "--service", "--port", unit.port)["service"] == "inittab"
        first = answer("flash", tmp_path / "bundle.tar.xz", "--port", unit.port)
        assert first["self_test"]
        profile = answer("profile", AUDIO, "--no-reject", "--port", unit.port)
        assert (profile["cpu"], profile["kernels"], profile["emulated"]) == ("Cortex-A53", "neon", True)
        assert profile["results"][0]["text"] == words
        with closing(FailingPower(unit, 85_000)) as line, pytest.raises(RasrError, match="ignition"):
            Unit(line).flash(read_bundle(second))

    with emulated_system(tmp_path / "disk") as unit:
        profile = answer("profile", AUDIO, "--no-reject", "--port", unit.port)
        assert (profile["unit"]["slots"], profile["unit"]["authenticated"]) == (first["slots"], True)
        assert profile["results"][0]["text"] == words
        resumed = answer("flash", second, "--port", unit.port)
        assert resumed["current"] == "b"
        assert resumed["sent_bytes"] < 50_000


def test_a_bare_32_bit_unit_gets_a_lasting_home_and_outlasts_a_power_cut(answer, fail, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(link, "REPLY_TIMEOUT_SECONDS", 5)
    streaming = FIXTURES.with_name("format-3")
    assert compile_main([str(streaming / "streaming.rasr"), "--target", "armv7", "-o", str(tmp_path)]) == 0
    capsys.readouterr()
    words = words_here(tmp_path / "model.rasr")
    second = write_bundle(tmp_path, "two", padding=random.Random(6).randbytes(100_000), machine="armv7l")

    with emulated_system(tmp_path / "disk", "armv7", bare=True) as unit:
        type_in(
            unit, "mkdir /data/shut && mount -o bind /data/shut /data/shut && mount -o remount,bind,noexec /data/shut"
        )
        assert "/data/shut is mounted noexec" in fail("bootstrap", "--home", "/data/shut", "--port", unit.port)
        assert "/etc is read-only; have its image's init run: /data/rasr/" in fail(
            "bootstrap", "--service", "--port", unit.port
        )
        first = answer("flash", tmp_path / "bundle.tar.xz", "--port", unit.port)
        assert (first["home"], first["machine"], first["python"]) == ("/data/rasr", "armv7l", None)
        for_python = write_bundle(tmp_path, machine="armv7l", command=None)
        assert "needs Python 3.11 or later, but the unit has none" in fail("flash", for_python, "--port", unit.port)
        with closing(FailingPower(unit, 85_000)) as line, pytest.raises(RasrError, match="ignition"):
            Unit(line).flash(read_bundle(second))

    with emulated_system(tmp_path / "disk", "armv7", bare=True) as unit:
        assert answer("bootstrap", "--port", unit.port)["slots"] == first["slots"]
        profile = answer("profile", AUDIO, "--no-reject", "--port", unit.port)
        assert profile["results"][0]["text"] == words
        assert answer("flash", second, "--port", unit.port)["sent_bytes"] < 50_000


def type_in(unit, command):
    with closing(SerialPort(unit.port, 115_200)) as line:
        assert reach(Console(line), "root", str).run(command, 30) == 0


def test_a_file_that_is_no_units_disk_is_left_alone(speech):
    with pytest.raises(RasrError, match=r"speech\.wav: is not an emulated unit's disk"), emulated_system(speech):
        pass
