import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from rasr.firmware_bridge.emulator import arm64_python
from rasr.runtime.errors import RasrError

# Fails its update as a source with no arm64 would, and "downloads" one package beside its settings.
APT = """
echo "$5" >> "$RASR_CACHE/../apt.log"
[ "$5" = update ] && exit 100
touch "$(dirname "$2")/archives/python.deb"
"""
DPKG = 'mkdir -p "$3/usr/lib" "$3/etc" && echo inside > "$3/etc/site" && ln -s /etc/site "$3/usr/lib/site"'


@pytest.fixture
def provide(tmp_path, monkeypatch):
    """Puts a shell script of the given name on an otherwise empty search path, with an empty cache."""
    search_path = os.environ["PATH"]
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("RASR_CACHE", str(tmp_path / "cache"))

    def provide(name, script=""):
        (tmp_path / name).write_text(f"#!/bin/sh\nPATH='{search_path}'\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return provide


def test_the_command_runs_an_arm64_python(qemu):
    script = "import platform; print(platform.machine())"
    assert subprocess.check_output([*arm64_python(), "-c", script], text=True) == "aarch64\n"


def test_missing_qemu_is_answered_with_the_command_that_installs_it(provide):
    with pytest.raises(RasrError, match="sudo apt-get install qemu-user"):
        arm64_python()


def test_callers_at_once_share_one_self_contained_root(provide, tmp_path):
    provide("qemu-aarch64-static")
    provide("apt-get", APT)
    provide("dpkg-deb", DPKG)
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: arm64_python(), range(2))
    assert first == second
    assert (tmp_path / "apt.log").read_text().split() == ["update", "install"]
    assert (tmp_path / first[first.index("-L") + 1] / "lib/site").read_text() == "inside\n"


def test_a_failed_download_says_why_and_leaves_no_root(provide, tmp_path):
    provide("qemu-aarch64")
    provide("apt-get", "echo 'E: Unable to locate package' >&2; exit 100")
    provide("dpkg-deb")
    with pytest.raises(RasrError, match=r"could not fetch Python for arm64.*Unable to locate package"):
        arm64_python()
    assert [path.suffix for path in (tmp_path / "cache").iterdir()] == [".lock"]
