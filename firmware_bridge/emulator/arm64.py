"""qemu-user, and an ARM64 Python under it, in a root made from the distribution's own packages."""

import shutil
from functools import partial
from pathlib import Path

from rasr.firmware_bridge.emulator.packages import Apt, built_once, run_step
from rasr.runtime.errors import RasrError

QEMU_BY_TARGET = {"arm64": "aarch64", "armv7": "arm"}
# Old cores, so a newer instruction fails here and not in the car.
CPU_BY_TARGET = {"arm64": "cortex-a53", "armv7": "cortex-a7"}
# A new name whenever the recipe changes, so that a cached root is never stale.
ROOT_NAME = "arm64-root-1"

# Importing also leaves bytecode in the root, which is slow to make under emulation.
ROOT_CHECK = """
import argparse, base64, dataclasses, hashlib, hmac, json, lzma, pathlib, pkgutil, platform, runpy, shlex
import subprocess, sys, tarfile, tty, typing, encodings.cp437, importlib.util
if sys.version_info < (3, 11):
    sys.exit("the distribution's Python is older than 3.11")
"""


def arm64_python() -> list[str]:
    """The command that runs an ARM64 Python; append that Python's arguments to it.

    The first call downloads the root into the cache folder. Without binfmt_misc the emulated Python
    cannot start `sys.executable`: its children need this same command.
    """
    return _python_command(user_emulator("arm64"), arm64_root())


def arm64_root() -> Path:
    return built_once(ROOT_NAME, partial(_build_root, user_emulator("arm64")))


def user_emulator(target: str) -> str:
    name = f"qemu-{QEMU_BY_TARGET[target]}"
    qemu = shutil.which(name) or shutil.which(f"{name}-static")
    if qemu is None:
        raise RasrError(f"{name} is not installed; install it with: sudo apt-get install qemu-user")
    return qemu


def _python_command(qemu: str, root: Path) -> list[str]:
    # -U and -s keep the host's own Python installation out of the emulated one.
    return [
        qemu,
        "-cpu",
        CPU_BY_TARGET["arm64"],
        "-L",
        str(root),
        "-U",
        "PYTHONHOME",
        str(root / "usr/bin/python3"),
        "-s",
    ]


def _build_root(qemu: str, root: Path, scratch: Path) -> None:
    Apt(scratch, "arm64").unpack_python(root)
    run_step([*_python_command(qemu, root), "-I", "-c", ROOT_CHECK], "the ARM64 Python is unusable")
