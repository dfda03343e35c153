"""Builds the runtime's extension modules for a Linux target with Zig's C compiler, and caches them.

Each module enters the cache in one step, under a hash of all that went into it. So builds may overlap or be
cut short, and need no lock: the worst outcome is that a module is built twice.
"""

import hashlib
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from rasr.compiler.building import translation
from rasr.compiler.building.sources import RUNTIME_FOLDER
from rasr.compiler.building.targets import Target, python_headers
from rasr.runtime.errors import RasrError
from rasr.runtime.files import cache_folder, check_writable, write_atomically

RECIPE = (Path(__file__), Path(translation.__file__), *sorted(Path(__file__).parent.glob("include/*.h")))
FLAGS = (
    *translation.C_FLAGS,
    *(f"-D{name}={value}" for name, value in translation.MACROS.items()),
    "-DNDEBUG",  # an assertion would hold the path of its header
    *("-shared", "-fPIC"),
    *("-s", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
)
HOST_HEADERS = "python"
LISTING = "modules.json"


def cross_build(names: Sequence[str], target: Target) -> dict[str, bytes]:
    """The shared library of each named extension module, built now unless it is in the cache."""
    folder = cache_folder() / "runtimes" / f"{target.name}-{_fingerprint(target)}"
    cached = {name: folder / name for name in names}
    if missing := {name: path for name, path in cached.items() if not path.is_file()}:
        check_writable(next(iter(missing.values())))
        _build(missing, target)
    return {name: path.read_bytes() for name, path in cached.items()}


def _fingerprint(target: Target) -> str:
    sources = sorted(path for path in RUNTIME_FOLDER.rglob("*") if path.suffix in translation.SOURCE_SUFFIXES)
    inputs = (
        target,
        FLAGS,
        [version("Cython"), version("ziglang"), platform.python_version()],
        [(source.relative_to(RUNTIME_FOLDER).as_posix(), source.read_bytes()) for source in sources],
        [file.read_bytes() for file in RECIPE],
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]


def _build(destinations: Mapping[str, Path], target: Target) -> None:
    headers = python_headers()
    if headers is None:
        raise RasrError(
            f"building the runtime for {target.name} needs Python's C headers; on Debian or Ubuntu, install"
            f" them with: sudo apt-get install python3.{sys.version_info.minor}-dev"
        )
    title = f"Building the {target.name} runtime, once"
    with (
        tempfile.TemporaryDirectory(prefix="rasr-build-") as temporary,
        tqdm(desc=title, total=len(destinations), unit="module", leave=False, disable=None) as progress,
        ThreadPoolExecutor(cpu_count()) as pool,
    ):
        workspace = Path(temporary)
        # Without the host's pyconfig.h, its other headers find the target's, in include/.
        shutil.copytree(headers, workspace / HOST_HEADERS, ignore=shutil.ignore_patterns("pyconfig.h"))
        run_tool("Cython", [translation.__file__, str(RUNTIME_FOLDER), LISTING, *destinations], workspace)
        modules = [translation.Module(*fields) for fields in json.loads((workspace / LISTING).read_text())]
        libraries = pool.map(partial(_compile, target=target, workspace=workspace), modules)
        for module, library in zip(modules, libraries, strict=True):
            write_atomically(destinations[module.name], library)
            progress.update()


def _compile(module: translation.Module, target: Target, workspace: Path) -> bytes:
    library = f"{module.name}.so"
    compiler = ["-m", "ziglang", "cc", *target.zig_options("gnu")]
    includes = [f"-I{folder}" for folder in (*module.include_folders, HOST_HEADERS)]
    run_tool("ziglang", [*compiler, *FLAGS, *includes, *module.sources, "-o", library], workspace)
    return (workspace / library).read_bytes()


def run_tool(tool: str, python_arguments: Sequence[str], workspace: Path) -> None:
    # Zig would add the host's own headers and libraries from these.
    host_paths = ("CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH")
    environment = {name: value for name, value in os.environ.items() if name not in host_paths}
    environment["ZIG_GLOBAL_CACHE_DIR"] = str(cache_folder() / "zig")
    environment["ZIG_LOCAL_CACHE_DIR"] = str(workspace / "zig")
    step = subprocess.run(
        [sys.executable, "-P", *python_arguments],
        cwd=workspace,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
    )
    if step.returncode:
        lines = step.stderr.splitlines() or [f"exit status {step.returncode}"]
        cause = next((line for line in lines if "error:" in line), lines[-1])
        raise RasrError(f"{tool} could not build the runtime: {cause}")
