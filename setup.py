"""Maps the top-level folders to `rasr.*`."""

from setuptools import find_packages, setup

FOLDERS = ("runtime", "trainer", "compiler", "firmware_bridge", "profiles")

setup(
    package_dir={f"rasr.{folder}": folder for folder in FOLDERS},
    packages=[f"rasr.{name}" for name in find_packages(include=[f"{folder}*" for folder in FOLDERS])],
    package_data={"": ["py.typed", "*.pyi", "*.pyx", "*.pxd", "*.c", "*.h", "*.toml", "*/*.toml"]},
)
