"""Builds the agent for a target with Zig, and caches it under a hash of all that went into it."""

import hashlib
import shutil
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from rasr.runtime.files import cache_folder, check_writable, write_atomically
from rasr.runtime.files.safeguards import Kind

AGENT_FILE = "rasr-agent"
AGENT_TARGETS = ("arm64", "armv7", "x86_64")
AGENT_KIND = Kind("an agent", lambda opening: opening[:4] == b"\x7fELF" and b"usage: rasr-agent" in opening)
SOURCE = Path(__file__).parents[1] / "agent"
C_FLAGS = ("-std=c11", "-D_GNU_SOURCE")
SMALL = ("-Oz", "-g0", "-ffunction-sections", "-fdata-sections", "-fno-unwind-tables", "-fno-stack-protector")
LINKING = ("-O2", "-static", "-s", "-Wl,--gc-sections")  # at the SDK's level, so that the two share Zig's musl


@cache
def agent_build() -> str:
    """Tells this agent from any other, even of the same release."""
    sources = [path.read_bytes() for path in (Path(__file__), *sorted(SOURCE.glob("*.[ch]")))]
    return hashlib.sha256(repr((version("rasr"), version("ziglang"), sources)).encode()).hexdigest()[:12]


def built_agent(target: str) -> bytes:
    """For one of AGENT_TARGETS."""
    cached = cache_folder() / "runtimes" / f"agent-{target}-{agent_build()}"
    if not cached.is_file():
        check_writable(cached)
        write_atomically(cached, _build(target))
    return cached.read_bytes()


def _build(target: str) -> bytes:
    # Imported here, as Cython would slow the start of every command.
    from rasr.compiler.building.cross_build import run_tool
    from rasr.compiler.building.targets import target_named

    compiler = ["-m", "ziglang", "cc", *target_named(target).zig_options("musl")]
    names = (f'-DRELEASE="{version("rasr")}"', f'-DBUILD="{agent_build()}"')
    with tempfile.TemporaryDirectory(prefix="rasr-build-") as temporary:
        folder = shutil.copytree(SOURCE, Path(temporary, "agent"))
        sources = sorted(path.name for path in folder.glob("*.c"))
        run_tool("ziglang", [*compiler, *C_FLAGS, *SMALL, *names, "-r", *sources, "-o", "agent.o"], folder)
        run_tool("ziglang", [*compiler, *LINKING, "agent.o", "-o", AGENT_FILE], folder)
        return (folder / AGENT_FILE).read_bytes()
