"""Translates the Cython sources to C, for the package's own build and for cross-builds alike.

A package's .pyx files share one namespace, as the module `native`: Cython's own code in each module takes far longer to
compile than most of ours. setup.py runs this file before rasr is installed, so it imports nothing of ours.
"""

import json
import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

SOURCE_SUFFIXES = (".pyx", ".pxd", ".c", ".h")
# Each module, and the C files of runtime/core that are linked into it. The slowest to build is first.
MODULES = {
    "rasr.runtime.methods.native": ("hmm/*.c", "resampler.c"),
    "rasr.runtime.native": ("*.c", "kernels/*.c", "text/*.c", "listening/*.c", "library/container.c"),
    "rasr.trainer.native": (),
}

# The stable ABI of Python 3.11 suits every later one.
MACROS = {"Py_LIMITED_API": "0x030B0000", "CYTHON_LIMITED_API": "1", "CYTHON_CLINE_IN_TRACEBACK": "0"}
# Without contraction, scalar code rounds alike on x86-64 and ARM64.
C_FLAGS = ("-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-g0", "-Wno-unused-function")
CLASS = re.compile(r"^cdef class (\w+)(?:\((\w+)\))?", re.MULTILINE)


class Module(NamedTuple):
    name: str
    sources: list[str]
    include_folders: list[str]


def module_of(dotted_source: str) -> str:
    """The nearest one above a Cython file."""
    return max((name for name in MODULES if dotted_source.startswith(name.removesuffix("native"))), key=len)


def translate(
    packages: Mapping[str, Path], workspace: Path, *, only: Collection[str] = MODULES, checked: bool = False
) -> list[Module]:
    """Give the C sources of the modules in `packages`, such as {"rasr.runtime": folder}, or `only` some.

    Cython finds a `cimport` by its dotted path, so the sources are first mirrored in `workspace`.
    `checked` turns bounds checks on.
    """
    # Slow to import, and a compile that finds its runtime in the cache has no need of them.
    from Cython.Build import cythonize
    from setuptools import Extension

    parts: dict[str, list[Path]] = {name: [] for name in MODULES}
    for package, folder in packages.items():
        for source in sorted(folder.rglob("*")):
            if source.suffix in SOURCE_SUFFIXES or source.name == "__init__.py":
                mirrored = workspace.joinpath(*package.split("."), source.relative_to(folder))
                mirrored.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(source, mirrored)
            if source.suffix in (".pyx", ".pxd"):
                parts[module_of(".".join(mirrored.relative_to(workspace).parts))].append(mirrored)
    (workspace / "rasr/__init__.py").touch()
    core, extensions = workspace / "rasr/runtime/core", []
    for name in filter(parts.__getitem__, MODULES):
        whole = workspace.joinpath(*name.split("."))
        for suffix in ".pxd", ".pyx":
            _include_all(whole.with_suffix(suffix), [part for part in parts[name] if part.suffix == suffix])
        linked = sorted(str(file) for pattern in MODULES[name] for file in core.glob(pattern))
        extensions += [Extension(name, [str(whole.with_suffix(".pyx")), *linked])] * (name in only)
    directives = {
        "language_level": 3,
        "auto_pickle": False,
        "binding": False,
        "cdivision": True,
        "wraparound": False,
        "boundscheck": checked,
        "initializedcheck": checked,
        "show_performance_hints": False,
    }
    translated = cythonize(
        extensions,
        include_path=[str(workspace)],
        compiler_directives=directives,
        nthreads=os.cpu_count(),
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
        quiet=True,
    )
    include_folders = [
        str(folder) for folder in (Path(__file__).with_name("include"), core, core / "kernels", core / "include")
    ]
    return [Module(each.name, each.sources, include_folders) for each in translated]


def _include_all(whole: Path, parts: Sequence[Path]) -> None:
    """A class comes after its base. An unchanged file keeps its time, and so is not built again."""
    classes = {part: CLASS.findall(part.read_text(encoding="utf-8")) for part in parts}
    homes = {name: part for part, found in classes.items() for name, _ in found}
    bases = {part: {homes.get(base, part) for _, base in found} - {part} for part, found in classes.items()}
    ordered = TopologicalSorter({part: sorted(earlier) for part, earlier in bases.items()}).static_order()
    text = "".join(f'include "{part.relative_to(whole.parent).as_posix()}"\n' for part in ordered)
    if not whole.exists() or whole.read_text() != text:
        whole.write_text(text)


if __name__ == "__main__":
    # translation.py RUNTIME_FOLDER LISTING MODULE...: translates into the working folder. Cross-builds run
    # it so, because Cython keeps global state, and puts each source's path from that folder in the binary.
    runtime, listing, *names = sys.argv[1:]
    Path(listing).write_text(json.dumps(translate({"rasr.runtime": Path(runtime)}, Path(), only=names)))
