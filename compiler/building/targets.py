"""The systems that a bundle can be made for."""

import platform
import sysconfig
from pathlib import Path
from typing import NamedTuple

OLDEST_PYTHON = "3.11"
OLDEST_GLIBC = "2.17"
MACHINES = {"arm64": "aarch64", "x86_64": "x86_64"}
LIBRARY_ONLY = {"armv7": "armv7l"}  # the Cython runtime is cross-built only for 64 bits
TARGET_NAMES = (*MACHINES, *LIBRARY_ONLY, "host")


class Target(NamedTuple):
    name: str
    machine: str  # as `platform.machine()` gives it there
    glibc: str | None  # the oldest that will do; None where the C library is another
    cross_built: bool  # if not, the bundle carries this installation's own extension modules

    @property
    def has_python_runtime(self) -> bool:
        return self.name not in LIBRARY_ONLY

    def zig_options(self, libc: str) -> list[str]:
        """For "gnu" or "musl". ARMv7 has hard floats and NEON, and no more than a Cortex-A9."""
        oldest = f".{self.glibc}" if libc == "gnu" else ""
        if self.name == "armv7":
            return ["-target", f"arm-linux-{libc}eabihf{oldest}", "-mcpu=cortex_a9+neon+d32"]
        return ["-target", f"{self.machine}-linux-{libc}{oldest}"]


def target_named(name: str) -> Target:
    """One of TARGET_NAMES. `host` is the matching Linux target, wherever that can be both built and run."""
    if name != "host":
        return Target(name, (MACHINES | LIBRARY_ONLY)[name], OLDEST_GLIBC, cross_built=True)
    machine = platform.machine()
    name = "arm64" if machine == "aarch64" else machine
    library, release = platform.libc_ver()
    glibc = release if library == "glibc" else None
    if glibc and name in MACHINES and platform.architecture()[0] == "64bit" and python_headers():
        return target_named(name)
    return Target(name, machine, glibc, cross_built=False)


def python_headers() -> Path | None:
    """The folder of this Python's C headers, if they are installed."""
    folder = Path(sysconfig.get_path("include"))
    return folder if (folder / "Python.h").is_file() else None
