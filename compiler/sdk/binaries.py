"""Builds the C library and the static command with Zig, and caches them under a hash of all that went into them."""

import hashlib
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from rasr.compiler.building.bundle import COMMAND, SHARED
from rasr.compiler.building.cross_build import run_tool
from rasr.compiler.building.sources import RUNTIME_FOLDER
from rasr.compiler.building.targets import Target
from rasr.runtime.files import cache_folder, check_writable, write_atomically

CORE = RUNTIME_FOLDER / "core"
ARCHIVE = "lib/librasr.a"
FLAGS = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-ffunction-sections", "-fdata-sections")
OWN_FLAGS = ("-std=c11", "-g0", "-fvisibility=hidden", "-Iinclude")
LINKING = ("-s", "-Wl,--gc-sections", "-lm")


def sources_of() -> tuple[list[str], list[str]]:
    """The library's and the command's, from the core's folder."""
    names = sorted(path.relative_to(CORE).as_posix() for path in CORE.rglob("*.c"))
    command = [name for name in names if name.startswith("command/")]
    return [name for name in names if name not in command], command


def binaries(target: Target) -> dict[str, bytes]:
    """The libraries are for glibc, and the command has musl linked in."""
    inputs = (
        target,
        version("ziglang"),
        [path.read_bytes() for path in (Path(__file__), *sorted(CORE.rglob("*.[ch]")))],
    )
    folder = cache_folder() / "runtimes" / f"sdk-{target.name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}"
    if not all((folder / name).is_file() for name in (ARCHIVE, SHARED, COMMAND)):
        check_writable(folder / COMMAND)
        with tempfile.TemporaryDirectory(prefix="rasr-build-") as temporary:
            _build(target, workspace := shutil.copytree(CORE, Path(temporary, "core")))
            for name in (ARCHIVE, SHARED, COMMAND):
                write_atomically(folder / name, (workspace / Path(name).name).read_bytes())
    return {name: (folder / name).read_bytes() for name in (ARCHIVE, SHARED, COMMAND)}


def _build(target: Target, workspace: Path) -> None:
    def zig(*arguments: str) -> None:
        run_tool("ziglang", ["-m", "ziglang", *arguments], workspace)

    def cc(libc: str, *arguments: str) -> None:
        zig("cc", *target.zig_options(libc), *FLAGS, *OWN_FLAGS, *arguments)

    library, command = sources_of()
    objects = [name.replace("/", "-").removesuffix(".c") + ".o" for name in library]
    with (
        tqdm(
            desc=f"Building the {target.name} library, once", total=len(objects) + 2, leave=False, disable=None
        ) as bar,
        ThreadPoolExecutor(cpu_count()) as pool,
    ):
        static = pool.submit(cc, "musl", "-static", *library, *command, *LINKING, "-o", "rasr-run")
        for _ in pool.map(lambda source, made: cc("gnu", "-fPIC", "-c", source, "-o", made), library, objects):
            bar.update()
        zig("ar", "rcsD", "librasr.a", *objects)
        cc("gnu", "-shared", "-Wl,-soname,librasr.so", *objects, *LINKING, "-o", "librasr.so")
        bar.update()
        static.result()
