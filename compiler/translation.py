"""Translates the Cython sources to C, for the package's own build and for cross-builds alike.

setup.py runs this file before rasr is installed, so it imports nothing of ours.
"""

import json
import os
import shutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

# One copy of Cython's support code for typed memoryviews, in place of one in every module.
SHARED_MODULE = "rasr.runtime._cython"
SOURCE_SUFFIXES = (".pyx", ".pxd", ".c", ".h")
# The C files of runtime/core that are linked into a module.
LINKED = {
    "rasr.runtime.kernels.dispatch": ("kernels/*.c",),
    "rasr.runtime.frontend.resampler": ("resampler.c",),
    "rasr.runtime.listening.endpointer": ("listening/activity.c", "listening/stream.c", "listening/endpointer.c"),
    "rasr.runtime.binding.pronouncer": ("text/*.c",),
    "rasr.runtime.binding.frontend": ("spectrum.c", "planes.c"),
    "rasr.runtime.binding.meaning": ("meaning.c", "scratch.c"),
    "rasr.runtime.binding.core": ("*.c", "text/*.c", "listening/*.c"),
}

# The stable ABI of Python 3.11 suits every later one.
MACROS = {"Py_LIMITED_API": "0x030B0000", "CYTHON_LIMITED_API": "1", "CYTHON_CLINE_IN_TRACEBACK": "0"}
# Without contraction, scalar code rounds alike on x86-64 and ARM64.
C_FLAGS = ("-O3", "-ffp-contract=off", "-fno-math-errno", "-g0", "-Wno-unused-function")


class Module(NamedTuple):
    name: str
    sources: list[str]
    include_folders: list[str]


def translate(
    packages: Mapping[str, Path],
    workspace: Path,
    *,
    only: Collection[str] = (),
    checked: bool = False,
    processes: int = 0,
) -> list[Module]:
    """Give the C sources of the extensions in `packages`, such as {"rasr.runtime": folder}, or `only` some.

    Cython finds a `cimport` by its dotted path, so the sources are first mirrored in `workspace`.
    `checked` turns bounds checks on.
    """
    # Slow to import, and a compile that finds its runtime in the cache has no need of them.
    from Cython.Build import cythonize
    from setuptools import Extension

    extensions = [Extension(SHARED_MODULE, [str(workspace / f"{SHARED_MODULE.replace('.', '/')}.c")])]
    for package, folder in packages.items():
        for source in sorted(folder.rglob("*")):
            if source.suffix in SOURCE_SUFFIXES or source.name == "__init__.py":
                mirrored = workspace.joinpath(*package.split("."), source.relative_to(folder))
                mirrored.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(source, mirrored)
            if source.suffix == ".pyx":
                name = ".".join(mirrored.relative_to(workspace).with_suffix("").parts)
                linked = sorted(file for pattern in LINKED.get(name, ()) for file in (folder / "core").glob(pattern))
                linked = [workspace / "rasr/runtime" / file.relative_to(folder) for file in linked]
                extensions.append(Extension(name, [str(file) for file in (mirrored, *linked)]))
    (workspace / "rasr/__init__.py").touch()
    directives = {
        "language_level": 3,
        "auto_pickle": False,
        "binding": False,
        "cdivision": True,
        "wraparound": False,
        "boundscheck": checked,
        "initializedcheck": checked,
        "show_performance_hints": not checked,
    }
    translated = cythonize(
        [extension for extension in extensions if not only or extension.name in only],
        include_path=[str(workspace)],
        compiler_directives=directives,
        shared_utility_qualified_name=SHARED_MODULE,
        nthreads=processes,
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
        quiet=True,
    )
    core = workspace / "rasr/runtime/core"
    include_folders = [
        str(folder) for folder in (Path(__file__).with_name("include"), core, core / "kernels", core / "include")
    ]
    return [Module(each.name, each.sources, include_folders) for each in translated]


if __name__ == "__main__":
    # translation.py RUNTIME_FOLDER LISTING MODULE...: translates into the working folder. Cross-builds run
    # it so, because Cython keeps global state, and puts each source's path from that folder in the binary.
    runtime, listing, *names = sys.argv[1:]
    modules = translate({"rasr.runtime": Path(runtime)}, Path(), only=names, processes=os.cpu_count() or 1)
    Path(listing).write_text(json.dumps(modules))
