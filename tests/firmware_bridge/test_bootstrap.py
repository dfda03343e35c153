"""First contact, with a real shell on a pseudo-terminal. It can find no program but those that a test gives it."""

import io
import os
import random
import shutil
import sys
import tempfile
import termios
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

import pytest

from rasr.firmware_bridge.bootstrap import console, installer, login
from rasr.firmware_bridge.host import port as host_port
from rasr.firmware_bridge.host.agent_archive import agent_build, pack_agent
from rasr.firmware_bridge.host.inputs import read_bundle
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.host.unit import Unit
from tests.firmware_bridge.fakes import running, write_bundle
from tools.benchmark.bridge.lines import Noise, pseudo_terminal, relay

SH, STTY = shutil.which("sh"), shutil.which("stty")
AWKWARD = "a b;>made$(>made)`>made`'\"\\%s!é"
LOGIN = f"""
while printf 'car login: ' && read -r user; do
    [ -n "$user" ] || continue
    {STTY} -echo; printf 'Password: '; read -r password; {STTY} echo; echo
    [ "$user:$password" = "$ACCOUNT" ] && exec {SH} -i
    echo 'Login incorrect'
done
"""
# The agent as it was released, which has no key and no request to replace it.
FIRST_AGENT = Path(__file__).with_name("agent-0.1.0.pyz")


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
    (tmp_path / "bin/python3").symlink_to(Path(sys.executable).resolve())
    environment = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path), "ACCOUNT": f"driver:{AWKWARD}"}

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
    (tmp_path / "bin/python3").rename(python)
    bootstrap = ("bootstrap", "--port", port, "--user", "driver", "--home", home, "--python", python)

    monkeypatch.setattr(sys, "stdin", io.StringIO(f"{AWKWARD}\n"))
    info = answer(*bootstrap)
    assert (info["changed"], info["authenticated"], info["home"]) == (True, True, str(home))
    assert not (tmp_path / "made").exists()
    assert AWKWARD.encode() not in b"".join(heard)
    assert (home / "key").stat().st_mode & 0o077 == 0
    assert (home / "rasr-agent.pyz").read_bytes() == pack_agent()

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
    assert (home / "rasr-agent.pyz").read_bytes() == pack_agent()
    assert to_unit.faults


def test_a_wrong_or_missing_password_is_told(plug_in, fail, home, monkeypatch):
    bootstrap = ("bootstrap", "--port", plug_in((SH, "-c", LOGIN)), "--user", "driver", "--home", home)
    monkeypatch.setattr(sys, "stdin", io.StringIO("wrong\n"))
    assert "refused the login of driver; check --user and the password" in fail(*bootstrap)
    assert "asks for the password of driver" in fail(*bootstrap)


def test_an_old_or_missing_python_is_told(plug_in, fail, home, tmp_path):
    python = tmp_path / "bin/python3"
    python.unlink()
    port = plug_in()
    assert "the unit has no python3" in fail("bootstrap", "--port", port, "--home", home)
    python.write_text(f"#!{SH}\necho Python 3.9.2\n")
    python.chmod(0o755)
    assert "has Python 3.9.2, which is too old" in fail("bootstrap", "--port", port, "--home", home)


def test_a_full_disk_is_told(plug_in, fail, home):
    home.mkdir()
    (home / ".key.new").symlink_to("/dev/full")
    assert "the unit's disk is full; make room" in fail("bootstrap", "--port", plug_in(), "--home", home)


def test_a_home_in_memory_is_refused(plug_in, fail):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        assert "is in memory, so a power cut would lose" in fail("bootstrap", "--port", plug_in(), "--home", folder)
        assert not any(Path(folder).iterdir())


def test_an_overlay_lasts_as_its_upper_folder_does(tmp_path, monkeypatch):
    uppers = {tmp_path / "etc": tmp_path, tmp_path / "etc/lib": "/dev/shm"}
    rows = [
        f"overlay {point} overlay rw,lowerdir=/,upperdir={upper},workdir=/w 0 0\n" for point, upper in uppers.items()
    ]
    (tmp_path / "mounts").write_text("".join(rows))
    real = installer.file_system
    monkeypatch.setattr(installer, "MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(installer, "file_system", lambda path: installer.OVERLAY if path.name == "rasr" else real(path))
    assert [installer.lasts(point / "rasr") for point in uppers] == [True, False]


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


@pytest.mark.parametrize("started", ["from the shell", "on a port"])
def test_the_first_releases_agent_is_upgraded_and_keeps_its_slots(plug_in, answer, fail, home, tmp_path, started):
    shutil.copy(FIRST_AGENT, tmp_path / "agent.pyz")
    agent = "python3 agent.pyz --home home"
    if started == "from the shell":
        port = plug_in((SH, "-c", f"{agent}; exec {SH} -i"))
    else:
        port = plug_in((SH, "-c", f"{agent} --port $({shutil.which('tty')}); exec {shutil.which('sleep')} 600"))
    wait_for_agent(port)

    assert "the unit has no key; run rasr-bridge bootstrap" in fail("flash", write_bundle(tmp_path), "--port", port)
    with closing(SerialPort(port, 115_200)) as line:
        old = Unit(line).flash(read_bundle(write_bundle(tmp_path)))
    assert (old["current"], old["authenticated"], old["build"]) == ("a", False, None)

    new = answer("bootstrap", "--port", port, "--home", home)
    assert (new["build"], new["authenticated"], new["current"]) == (agent_build(), True, "a")
    assert (new["slots"]["a"]["bundle"], new["slots"]["b"]) == (old["slots"]["a"]["bundle"], {"state": "empty"})


def wait_for_agent(port):
    with closing(SerialPort(port, 115_200)) as line:
        Link(line, hello_attempts=100)
