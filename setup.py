"""Maps the top-level folders to `rasr.*` and builds their Cython modules.

RASR_CHECKED=1 builds with bounds checks and sanitizers.
"""

import os
import runpy
from pathlib import Path

from setuptools import Extension, find_packages, setup

FOLDERS = ("runtime", "trainer", "compiler", "evaluation", "recorder", "firmware_bridge", "profiles", "corpus")
PACKAGE_DATA = [
    "py.typed",
    "*.pyi",
    "*.pyx",
    "*.pxd",
    "*.sh",
    "**/*.c",
    "**/*.h",
    "**/*.toml",
    "**/*.gram",
    "templates/*",
]
PACKAGE_DATA += ["*.rasr", "*.md"]  # the stock models and their cards
CHECKED = os.environ.get("RASR_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O1", "-g1"] if CHECKED else []
BUILD = Path("build/checked" if CHECKED else "build/release")

translation = runpy.run_path("compiler/building/translation.py")
packages = {f"rasr.{folder}": Path(folder) for folder in FOLDERS}
core_headers = [str(header) for header in Path("runtime/core").rglob("*.h")]

setup(
    package_dir={name: str(folder) for name, folder in packages.items()},
    packages=[f"rasr.{name}" for name in find_packages(include=[f"{folder}*" for folder in FOLDERS])],
    include_package_data=False,
    package_data={"": PACKAGE_DATA},
    ext_modules=[
        Extension(
            module.name,
            module.sources,
            depends=core_headers,
            include_dirs=module.include_folders,
            define_macros=list(translation["MACROS"].items()),
            extra_compile_args=[*translation["C_FLAGS"], *SANITIZERS],
            extra_link_args=SANITIZERS,
            py_limited_api=True,
        )
        for module in translation["translate"](packages, BUILD / "cython", checked=CHECKED)
    ],
    options={
        "build": {"build_base": str(BUILD)},
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"},
    },
)
