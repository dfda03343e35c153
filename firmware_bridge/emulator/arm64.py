"""An ARM64 Python under qemu-user, in a root made from the distribution's own packages.

apt runs with private state and only downloads, so it needs no privileges and leaves the host as it was.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

from rasr.runtime.errors import RasrError
from rasr.runtime.files import cache_folder

QEMU_NAMES = ("qemu-aarch64", "qemu-aarch64-static")
# The oldest core that the runtime supports, so a newer instruction fails here and not in the car.
CPU = "cortex-a53"
# A new name whenever the recipe changes, so that a cached root is never stale.
ROOT_NAME = "arm64-root-1"
PACKAGES = ("python3-minimal", "libpython3-stdlib")
STEP_TIMEOUT_SECONDS = 900

APT_SETTINGS = """
APT::Architecture "arm64";
#clear APT::Architectures;
APT::Architectures {{ "arm64"; }};
APT::Install-Recommends "false";
Acquire::Languages "none";
Debug::NoLocking "true";
Dir::State "{folder}";
Dir::State::status "{folder}/status";
Dir::Cache "{folder}";
Dir::Log "{folder}";
// The host's hooks would act on the host's own packages.
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
"""

# Importing also leaves bytecode in the root, which is slow to make under emulation.
ROOT_CHECK = """
import argparse, dataclasses, hashlib, json, lzma, subprocess, sys, tarfile, typing
if sys.version_info < (3, 11):
    sys.exit("the distribution's Python is older than 3.11")
"""


def arm64_python() -> list[str]:
    """The command that runs an ARM64 Python; append that Python's arguments to it.

    The first call downloads the root into the cache folder. Without binfmt_misc the emulated Python
    cannot start `sys.executable`: its children need this same command.
    """
    qemu = next(filter(None, map(shutil.which, QEMU_NAMES)), None)
    if qemu is None:
        raise RasrError("qemu-aarch64 is not installed; install it with: sudo apt-get install qemu-user")
    root = cache_folder().resolve() / ROOT_NAME
    if not root.exists():
        root.parent.mkdir(parents=True, exist_ok=True)
        with root.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not root.exists():
                _build_root(qemu, root)
    return _python_command(qemu, root)


def _python_command(qemu: str, root: Path) -> list[str]:
    # -U and -s keep the host's own Python installation out of the emulated one.
    return [qemu, "-cpu", CPU, "-L", str(root), "-U", "PYTHONHOME", str(root / "usr/bin/python3"), "-s"]


def _build_root(qemu: str, root: Path) -> None:
    """Make `root` appear in one step, once its Python has been seen to run."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise RasrError("ARM64 emulation needs apt-get and dpkg-deb; run it on Debian, or in its container")
    workshop = root.with_suffix(".part")
    shutil.rmtree(workshop, ignore_errors=True)
    draft = workshop / "root"
    try:
        for package in _download_packages(workshop / "apt"):
            _run(["dpkg-deb", "--extract", str(package), str(draft)], f"{package.name} cannot be unpacked")
        _mend_links(draft)
        _run([*_python_command(qemu, draft), "-I", "-c", ROOT_CHECK], "the ARM64 Python is unusable")
        draft.rename(root)
    finally:
        shutil.rmtree(workshop, ignore_errors=True)
    print(f"Built an ARM64 root in {root}", file=sys.stderr)


def _download_packages(folder: Path) -> list[Path]:
    for name in ("lists", "archives"):
        (folder / name / "partial").mkdir(parents=True)
    (folder / "status").touch()
    settings = folder / "apt.conf"
    settings.write_text(APT_SETTINGS.format(folder=folder))
    apt = ["apt-get", "--config-file", str(settings), "--quiet", "--yes"]
    if sys.stderr.isatty():
        print("Downloading an ARM64 Python; this is done once", file=sys.stderr)
    # A third-party source with no arm64 fails the update, yet leaves the lists that matter.
    _run([*apt, "update"], failure=None)
    _run(
        [*apt, "install", "--download-only", *PACKAGES],
        "apt could not fetch Python for arm64; check the network, and on Ubuntu add its ports archive to apt's sources",
    )
    return sorted((folder / "archives").glob("*.deb"))


def _mend_links(root: Path) -> None:
    """Do what installing would have done, and keep absolute links from leading out to the host."""
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    for link in [path for path in root.rglob("*") if path.is_symlink()]:
        target = link.readlink()
        if target.is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(root / target.relative_to("/"), link.parent.resolve()))


def _run(command: list[str], failure: str | None) -> None:
    """Run one step quietly. If it fails, raise `failure` with the step's last words; None carries on."""
    try:
        step = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=STEP_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise RasrError(f"{command[0]} did not finish in {STEP_TIMEOUT_SECONDS} s") from None
    if step.returncode and failure:
        last_words = step.stderr.strip().rpartition("\n")[2] or f"exit status {step.returncode}"
        raise RasrError(f"{failure} ({last_words})")
