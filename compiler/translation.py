"""Translates the Cython sources to C, for the package's own build and for cross-builds alike.

setup.py runs this file before rasr is installed, so it imports nothing of ours.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from Cython.Build import cythonize

# One copy of Cython's support code for typed memoryviews, in place of one in every module.
SHARED_MODULE = "rasr.runtime._cython"
SOURCE_SUFFIXES = (".pyx", ".pxd", ".c", ".h")

# The stable ABI of Python 3.11 suits every later one.
MACROS = {"Py_LIMITED_API": "0x030B0000", "CYTHON_LIMITED_API": "1", "CYTHON_CLINE_IN_TRACEBACK": "0"}
# Without contraction, scalar code rounds alike on x86-64 and ARM64.
C_FLAGS = ("-O3", "-ffp-contract=off", "-fno-math-errno", "-g0")


class Module(NamedTuple):
    name: str
    sources: list[Path]
    include_folder: Path


def translate(packages: Mapping[str, Path], workspace: Path, *, checked: bool = False) -> list[Module]:
    """Give the C sources of every extension in `packages`, such as {"rasr.runtime": folder}.

    Cython finds a `cimport` by its dotted path, so the sources are first mirrored in `workspace`. The C files
    of a folder are linked into the modules beside them. `checked` turns bounds checks on.
    """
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
                beside = [mirrored.with_name(file.name) for file in sorted(source.parent.glob("*.c"))]
                extensions.append(Extension(name, [str(file) for file in (mirrored, *beside)]))
    (workspace / "rasr/__init__.py").touch()
    directives = {
        "language_level": 3,
        "auto_pickle": False,
        "binding": False,
        "cdivision": True,
        "wraparound": False,
        "boundscheck": checked,
        "initializedcheck": checked,
    }
    translated = cythonize(
        extensions,
        include_path=[str(workspace)],
        compiler_directives=directives,
        shared_utility_qualified_name=SHARED_MODULE,
        quiet=True,
    )
    headers = workspace / "rasr/runtime/kernels"
    return [Module(each.name, [Path(source) for source in each.sources], headers) for each in translated]
