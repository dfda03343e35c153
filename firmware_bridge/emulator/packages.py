"""The distribution's ARM packages, unpacked into the cache.

apt runs with private state and only downloads, so it needs no privileges and leaves the host as it was.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from rasr.runtime.errors import RasrError
from rasr.runtime.files import cache_folder

PYTHON_PACKAGES = ("python3-minimal", "libpython3-stdlib")
STEP_TIMEOUT_SECONDS = 900
APT_ADVICE = "check the network, and on Ubuntu add its ports archive to apt's sources"

APT_SETTINGS = """
APT::Architecture "{architecture}";
#clear APT::Architectures;
APT::Architectures {{ "{architecture}"; }};
APT::Install-Recommends "false";
Acquire::Languages "none";
Debug::NoLocking "true";
Dir::State "{folder}";
Dir::State::status "{folder}/status";
Dir::Cache "{folder}";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Log "{folder}";
// The host's hooks would act on the host's own packages.
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
"""


class Apt:
    """An apt for one of Debian's architectures, that keeps everything in `folder`."""

    def __init__(self, folder: Path, architecture: str) -> None:
        if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
            raise RasrError("ARM emulation needs apt-get and dpkg-deb; run it on Debian, or in its container")
        for name in ("lists", "archives"):
            (folder / name / "partial").mkdir(parents=True)
        (folder / "status").touch()
        (folder / "apt.conf").write_text(APT_SETTINGS.format(folder=folder, architecture=architecture))
        self._folder = folder
        self._options = ["--config-file", str(folder / "apt.conf"), "--quiet", "--yes"]
        if sys.stderr.isatty():
            print("Downloading ARM packages; this is done once", file=sys.stderr)
        # A third-party source that lacks it fails the update, yet leaves the lists that matter.
        run_step(["apt-get", *self._options, "update"], failure=None)

    def unpack_python(self, root: Path) -> None:
        """Fill `root` with Python and all that it depends on."""
        run_step(
            ["apt-get", *self._options, "install", "--download-only", *PYTHON_PACKAGES],
            f"apt could not fetch Python for arm64; {APT_ADVICE}",
        )
        _extract(self._folder / "archives", root)
        _mend_links(root)

    def unpack_alone(self, folder: Path, *packages: str) -> None:
        """Fill `folder` with these packages, without what they depend on."""
        failure = f"apt could not fetch {' and '.join(packages)}; {APT_ADVICE}"
        run_step(["apt-get", *self._options, "download", *packages], failure, self._folder)
        _extract(self._folder, folder)

    def behind(self, metapackage: str, prefix: str) -> str:
        """The package that `metapackage` stands for, whose name starts with `prefix`."""
        command = ["apt-cache", *self._options[:2], "depends", "--important", metapackage]
        listed = run_step(command, f"apt does not know {metapackage}; {APT_ADVICE}")
        return next((word for word in listed.split()[1:] if word.startswith(prefix)), metapackage)


def built_once(name: str, build: Callable[[Path, Path], None]) -> Path:
    """A folder in the cache. If it is missing, `build(draft, scratch)` makes it, and it appears in one step."""
    folder = cache_folder().resolve() / name
    if folder.exists():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            part = folder.with_suffix(".part")
            shutil.rmtree(part, ignore_errors=True)
            try:
                (part / "draft").mkdir(parents=True)
                build(part / "draft", part / "scratch")
                (part / "draft").rename(folder)
            finally:
                shutil.rmtree(part, ignore_errors=True)
            print(f"Built {folder}", file=sys.stderr)
    return folder


def run_step(command: list[str], failure: str | None, folder: Path | None = None) -> str:
    """Run one step and give its output. If it fails, raise `failure` with its last words; None carries on."""
    try:
        step = subprocess.run(
            command,
            cwd=folder,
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
    return step.stdout


def _extract(packages: Path, root: Path) -> None:
    for package in sorted(packages.glob("*.deb")):
        run_step(["dpkg-deb", "--extract", str(package), str(root)], f"{package.name} cannot be unpacked")


def _mend_links(root: Path) -> None:
    """Do what installing would have done, and keep absolute links from leading out to the host."""
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    for link in [path for path in root.rglob("*") if path.is_symlink()]:
        target = link.readlink()
        if target.is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(root / target.relative_to("/"), link.parent.resolve()))
