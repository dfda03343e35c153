"""First contact, with a real shell on a pseudo-terminal. It can find no program but those that a test gives it."""

import io
import json
import os
import random
import shutil
import sys
import tempfile
import termios
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest

from rasr.firmware_bridge.bootstrap import console, delivery, login
from rasr.firmware_bridge.host import port as host_port
from rasr.firmware_bridge.host.port import SerialPort
from tests.firmware_bridge.fakes import FIXTURES, HOST_MACHINE, running, write_bundle
from tools.benchmark.bridge.agents import native_agent
from tools.benchmark.bridge.lines import Noise, pseudo_terminal, relay

APPLETS = ("cat", "chmod", "md5sum", "mkdir", "rm", "uname")
SH, STTY = shutil.which("sh"), shutil.which("stty")
AWKWARD = "a b;>made$(>made)`>made`'\"\\%s!é"
PASSWORD = f"secret {AWKWARD}"
LOGIN = f"""
while printf 'car login: ' && read -r user; do
    [ -n "$user" ] || continue
    {STTY} -echo; printf 'Password: '; read -r password; {STTY} echo; echo
    [ "$user:$password" = "$ACCOUNT" ] && exec {SH} -i
    echo 'Login incorrect'
done
"""


@pytest.fixture
def tmp_path():
    """A home must last, and /tmp may be in memory."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        yield Path(folder)


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def plug_in(tmp_path):
    """Starts a console, and gives the port at the other end of its cable."""
    (tmp_path / "bin").mkdir()
    for name in APPLETS:
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    environment = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path), "ACCOUNT": f"driver:{PASSWORD}"}

    with ExitStack() as cleanup:

        def plug_in(command=(SH, "-i"), line_limit=4096, to_unit=bytes, to_host=bytes):
            far_end, near_end = cleanup.enter_context(pseudo_terminal())
            options = {"cwd": tmp_path, "env": environment, "preexec_fn": lambda: os.login_tty(near_end)}
            cleanup.enter_context(running(command, **options))

            def limited(content):
                if termios.tcgetattr(near_end)[3] & termios.ICANON:
                    content = b"\n".join(line[:line_limit] for line in content.split(b"\n"))
                return to_unit(content)

            return cleanup.enter_context(relay(far_end, None, limited, to_host))

        yield plug_in


def kernel_messages():
    """Puts a message in the middle of every third piece of text."""
    turns = count()

    def interrupt(content):
        if next(turns) % 3 or b"\0" in content:
            return content
        middle = len(content) // 2
        return content[:middle] + b"[   12.345678] usb 1-1: new device #2\r\n" + content[middle:]

    return interrupt


def test_from_a_login_on_a_cramped_and_chatty_console_to_a_flash_and_back(
    plug_in, answer, succeed, fail, tmp_path, monkeypatch
):
    heard = []
    interrupt = kernel_messages()
    port = plug_in((SH, "-c", LOGIN), 80, to_host=lambda content: heard.append(content) or interrupt(content))
    home, python = tmp_path / f"home {AWKWARD}", tmp_path / f"-python {AWKWARD}"
    python.symlink_to(Path(sys.executable).resolve())
    bootstrap = ("bootstrap", "--port", port, "--user", "driver", "--home", home, "--python", python)

    monkeypatch.setattr(sys, "stdin", io.StringIO(f"{PASSWORD}\n"))
    info = answer(*bootstrap)
    assert (info["changed"], info["authenticated"], info["home"]) == (True, True, str(home))
    assert info["python"]
    assert not (tmp_path / "made").exists()
    assert b"secret" not in b"".join(heard)
    assert (home / "key").stat().st_mode & 0o077 == 0
    assert (home / "rasr-agent").read_bytes() == native_agent()

    assert "already there" in succeed(*bootstrap)
    assert answer("flash", write_bundle(tmp_path), "--port", port)["current"] == "a"
    succeed("shell", "--port", port)
    assert "run rasr-bridge bootstrap" in fail("info", "--port", port)
    again = answer(*bootstrap)
    assert (again["changed"], again["current"]) == (True, "a")


def test_bootstrap_gets_through_a_noisy_line(plug_in, answer, home):
    to_unit = Noise(1, 10_000)
    port = plug_in(to_unit=to_unit, to_host=Noise(2, 10_000))
    assert answer("bootstrap", "--port", port, "--home", home)["authenticated"]
    assert (home / "rasr-agent").read_bytes() == native_agent()
    assert to_unit.faults


def test_a_wrong_or_missing_password_is_told(plug_in, fail, home, monkeypatch):
    bootstrap = ("bootstrap", "--port", plug_in((SH, "-c", LOGIN)), "--user", "driver", "--home", home)
    monkeypatch.setattr(sys, "stdin", io.StringIO("wrong\n"))
    assert "refused the login of driver; check --user and the password" in fail(*bootstrap)
    assert "asks for the password of driver" in fail(*bootstrap)


def test_bootstrap_slows_down_for_a_uart_that_overruns(plug_in, answer, home, monkeypatch):
    lost = []

    def overrun(content):
        lost.append(content[1000:] if content.startswith(b"#") else b"")
        return content[: len(content) - len(lost[-1])]

    monkeypatch.setattr(delivery, "COUNT_SECONDS", 0.05)
    monkeypatch.setattr(delivery, "QUESTIONS", 100)
    assert answer("bootstrap", "--port", plug_in(to_unit=overrun), "--home", home)["python"] is None
    assert any(lost)


def test_a_unit_that_lacks_something_is_told(plug_in, fail, home, tmp_path):
    bootstrap = ("bootstrap", "--port", plug_in(), "--home", home)
    (uname := tmp_path / "bin/uname").unlink()
    uname.write_text(f"#!{SH}\necho mips\n")
    uname.chmod(0o755)
    assert "the unit is mips with a 64-bit userland" in fail(*bootstrap)
    (tmp_path / "bin/md5sum").unlink()
    assert "has no sha256sum, md5sum or sha1sum" in fail(*bootstrap)


def test_a_full_disk_is_told(plug_in, fail, home):
    port = plug_in((SH, "-c", f"trap '' XFSZ; ulimit -f 8; exec {SH} -i"))
    assert "the unit's disk is full; make room" in fail("bootstrap", "--port", port, "--home", home)
    assert not any(home.iterdir())


def test_a_home_in_memory_is_refused(plug_in, fail):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        assert "is in memory, so a power cut would lose" in fail("bootstrap", "--port", plug_in(), "--home", folder)
        assert not any(Path(folder).iterdir())


@pytest.mark.skipif(HOST_MACHINE != "x86_64", reason="its bundles are for x86_64")
def test_a_home_that_the_last_release_wrote_keeps_its_key_and_both_slots(plug_in, answer, home, key_file, tmp_path):
    shutil.unpack_archive(FIXTURES.with_name("home-c02542c.tar.xz"), tmp_path)
    key_file.parent.mkdir()
    shutil.copy(tmp_path / "bridge.key", key_file)
    (tmp_path / "bin/python3").symlink_to(Path(sys.executable).resolve())
    expected = json.loads((FIXTURES / "expected.json").read_text())
    key, port = (home / "key").read_bytes(), plug_in()

    info = answer("bootstrap", "--port", port, "--home", home)
    assert (home / "key").read_bytes() == key
    assert (info["current"], [slot["method"] for slot in info["slots"].values()]) == ("b", ["mvn", "dps"])
    for _ in range(2):
        profile = answer("profile", FIXTURES / "clean.wav", "--no-reject", "--port", port)
        method = profile["unit"]["slots"][profile["unit"]["current"]]["method"]
        assert profile["results"][0]["text"] == expected[f"{method}.bank"]["results"]["clean.wav"]["text"]
        answer("rollback", "--port", port)


def test_a_port_that_a_living_terminal_program_has_locked_is_busy(fail, bare_terminal, tmp_path, monkeypatch):
    monkeypatch.setattr(host_port, "LOCKS", tmp_path)
    lock = tmp_path / f"LCK..pts_{Path(bare_terminal[1]).name}"
    lock.write_text(f"{os.getpid():10}\n")
    assert "is busy" in fail("info", "--port", bare_terminal[1])
    lock.write_text(f"{1 << 30:10}\n")
    SerialPort(bare_terminal[1], 115_200).close()


def test_a_silent_unit_is_told(fail, bare_terminal, home, monkeypatch):
    monkeypatch.setattr(login, "PROMPT_SECONDS", 0)
    monkeypatch.setattr(console, "KNOCK_SECONDS", 0)
    assert "no answer; check the unit's power" in fail("bootstrap", "--port", bare_terminal[1], "--home", home)


@pytest.mark.parametrize("command", ["bootstrap", "info"])
def test_a_wrong_baud_rate_is_told(plug_in, fail, command):
    generator = random.Random(1)
    port = plug_in((shutil.which("cat"),), to_host=lambda content: generator.randbytes(20 * len(content)))
    assert "115200 is probably the wrong baud rate; give --baud" in fail(command, "--port", port)
