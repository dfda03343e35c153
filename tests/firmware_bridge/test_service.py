import subprocess

import pytest

from rasr.firmware_bridge.host.service import SCRIPT, UNIT, WANTED, Init
from rasr.firmware_bridge.host.unit import Unit
from rasr.runtime.errors import RasrError

OTHERS = "::sysinit:/etc/init.d/rcS\ntty1::respawn:/sbin/getty 38400 tty1\n"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root/etc").mkdir(parents=True)
    return tmp_path / "root"


@pytest.fixture
def init(cable, root):
    return Init(Unit(cable).agent, f"{root}/")


@pytest.mark.parametrize(
    ("console", "ours"),
    [
        ("ttyS0::respawn:/sbin/getty -L ttyS0 115200 vt100 # serial\n", "ttyS0::respawn:/etc/rasr-agent"),
        ("S0:12345:respawn:/bin/start_getty 115200 ttyS0\n", "S0:12345:respawn:/etc/rasr-agent"),
        ("ttyS0::respawn:/usr/sbin/ttyrun ttyS0 /sbin/getty 57600 ttyS0\n", "ttyS0::respawn:/etc/rasr-agent"),
        ("ttyS0::askfirst:-/bin/sh\n", "ttyS0::respawn:-/etc/rasr-agent"),
        ("", "::respawn:/etc/rasr-agent"),
    ],
)
def test_the_agent_takes_only_its_consoles_line_of_the_inittab_and_gives_it_back(init, root, console, ours):
    inittab = root / "etc/inittab"
    inittab.write_text(OTHERS + console)
    for _ in range(2):
        assert init.install(["agent"], "ttyS0") == "inittab"
    assert [line for line in inittab.read_text().splitlines() if line[0] != "#"] == [*OTHERS.splitlines(), ours]
    init.remove()
    assert inittab.read_text() == OTHERS + console


def test_the_script_restarts_a_killed_agent_passes_names_whole_and_then_gives_the_login(init, root):
    (root / "etc/inittab").write_text("ttyS0::respawn:echo login\n")
    agent = 'echo "$0"; [ -e killed ] || { : >killed; kill -9 $$; }'
    name = "a b; $(echo c) '"
    init.install(["sh", "-c", agent, name], "ttyS0")
    ran = subprocess.run(["sh", root / SCRIPT], cwd=root, capture_output=True, text=True)
    assert ran.stdout.splitlines() == [name, name, "login"]


def test_under_systemd_the_agent_stands_in_for_the_getty(init, root):
    (root / "run/systemd/system").mkdir(parents=True)
    assert init.install(["agent"], "ttyS0") == "systemd"
    assert str((root / WANTED).readlink()) == f"/{UNIT}"
    assert "Conflicts=serial-getty@ttyS0.service" in (root / UNIT).read_text()
    init.remove()
    assert all(path.is_dir() for path in root.rglob("*"))


def test_an_unknown_init_gets_the_command_to_run(init, root):
    with pytest.raises(RasrError, match="have its init run: agent --home 'a b'"):
        init.install(["agent", "--home", "a b"], "ttyS0")
