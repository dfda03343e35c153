"""The folder `sdk`: the C library and its command for one target, and their source. See docs/library.md."""

from importlib.metadata import distribution, version
from pathlib import Path

from rasr.compiler.building.bundle import COMMAND
from rasr.compiler.building.targets import Target
from rasr.compiler.sdk.binaries import CORE, FLAGS, binaries, sources_of
from rasr.runtime.errors import RasrError
from rasr.runtime.files import write_atomically

SDK_FOLDER, HEADER = "sdk", "include/rasr.h"
TEMPLATES = Path(__file__).with_name("templates")
LICENCES = ("LICENSE", "LICENSE-CMUdict")


def sdk_files(target: Target) -> dict[str, bytes]:
    """By their paths in the folder. A host that is none of the Linux targets gets only the source."""
    sources = {path.relative_to(CORE).as_posix(): path.read_bytes() for path in sorted(CORE.rglob("*.[ch]"))}
    files = {HEADER: sources.pop(HEADER)} | {f"src/{name}": content for name, content in sources.items()}
    files |= {name: (distribution("rasr").read_text(f"licenses/{name}") or "").encode() for name in LICENCES}
    library, command = ("\n    ".join(f"src/{name}" for name in names) for names in sources_of())
    facts = {"VERSION": version("rasr"), "FLAGS": " ".join(FLAGS)}
    files["CMakeLists.txt"] = _filled("CMakeLists.txt", LIBRARY_SOURCES=library, COMMAND_SOURCES=command, **facts)
    files["src/rasr.pc.in"] = _filled("rasr.pc.in")
    if target.cross_built:
        files["lib/pkgconfig/rasr.pc"] = _filled(
            "rasr.pc.in",
            CMAKE_INSTALL_FULL_LIBDIR="${pcfiledir}/..",
            CMAKE_INSTALL_FULL_INCLUDEDIR="${pcfiledir}/../../include",
            PROJECT_VERSION=version("rasr"),
        )
        files |= binaries(target)
    return files


def check_sdk_folder(folder: Path) -> None:
    if folder.exists() and not (folder / HEADER).is_file() and (not folder.is_dir() or any(folder.iterdir())):
        raise RasrError(f"{folder}: is not an SDK from rasr-compile, so it is left alone; choose another folder")


def write_sdk(folder: Path, files: dict[str, bytes]) -> None:
    """Other files in the folder stay, and one that is unchanged keeps its date, for the sake of `make`."""
    for name, content in files.items():
        if not (path := folder / name).is_file() or path.read_bytes() != content:
            write_atomically(path, content, sync=False)
        if name == COMMAND:
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)


def _filled(template: str, **values: str) -> bytes:
    text = (TEMPLATES / template).read_text()
    for name, value in values.items():
        text = text.replace(f"@{name}@", value)
    return text.encode()
