"""The runtime's sources, and which of its modules a model needs."""

import re
from collections.abc import Collection
from importlib.util import resolve_name
from pathlib import Path

import rasr.runtime
from rasr.compiler.translation import SHARED_MODULE
from rasr.runtime.pipeline.assembly import STAGE_FOLDERS

RUNTIME = "rasr.runtime"
RUNTIME_FOLDER = Path(rasr.runtime.__file__).parent
DESKTOP_ONLY = frozenset(
    f"{RUNTIME}.{name}"
    for name in ("audio.desktop", "audio.extent", "audio.smear", "audio.microphone", "archives", "safeguards")
).union(f"{RUNTIME}.binding.{name}" for name in ("frontend", "pronouncer"))
STREAMING = "streaming"  # stands for the stages of a streaming network, which are in the core
STREAMING_PACKAGES = (f"{RUNTIME}.streaming.", f"{RUNTIME}.binding.core")
BACKENDS_PACKAGE = f"{RUNTIME}.backends."

# Python's parser can't read Cython, but the two languages' imports have one form.
IMPORT = re.compile(
    r"""^[ ]* (?:from[ ](?P<origin>[\w.]+)[ ])? c?import[ ]
    (?P<names> \( [^)]* \) | [\w.*]+ (?:[ ]as[ ]\w+)? (?:,[ ]*[\w.]+ (?:[ ]as[ ]\w+)?)* (?=[ ]*$) )""",
    re.MULTILINE | re.VERBOSE,
)


def needed_modules(stages: Collection[str], *, backends: bool = False) -> tuple[list[str], list[str]]:
    """The names of the Python modules and of the extension modules that run a model with these stages.

    Those are all the modules outside the stage folders, the stages' own, and whatever these import.
    Without `backends`, only the module that says so stands for them.
    """
    sources: dict[str, list[Path]] = {}
    for source in RUNTIME_FOLDER.rglob("*"):
        if source.suffix in (".py", ".pyx", ".pxd"):
            sources.setdefault(module_name(source, RUNTIME_FOLDER, RUNTIME), []).append(source)

    left_out = {*DESKTOP_ONLY, *(name for name in sources if name.startswith(STREAMING_PACKAGES))}
    if STREAMING in stages:
        left_out = set(DESKTOP_ONLY)

    stage_packages = tuple(f"{RUNTIME}.{folder}." for folder in STAGE_FOLDERS)
    on_demand = stage_packages if backends else (*stage_packages, BACKENDS_PACKAGE)
    found = {name for name in sources if not name.startswith(on_demand) or name.endswith(".__init__")}
    found |= {package + stage for package in stage_packages for stage in stages}
    needed: set[str] = set()
    while new := (found & sources.keys()) - needed - left_out:
        needed |= new
        found = set().union(*(imported_names(source, name) for name in new for source in sources[name]))

    def written_in(suffix: str) -> list[str]:
        return sorted(name for name in needed if any(source.suffix == suffix for source in sources[name]))

    return written_in(".py"), [SHARED_MODULE, *written_in(".pyx")]


def module_name(source: Path, folder: Path, package: str) -> str:
    """The dotted name of a file under `package`'s folder. A package's own file ends in `.__init__`."""
    return ".".join((package, *source.relative_to(folder).with_suffix("").parts))


def imported_names(source: Path, module: str) -> set[str]:
    """All that `module` imports or cimports, anywhere in `source`. `from a import b` gives `a` and `a.b`."""
    imported = set()
    for statement in IMPORT.finditer(re.sub("#.*", "", source.read_text(encoding="utf-8"))):
        names = [item.split()[0] for item in statement["names"].strip("()").split(",") if item.strip()]
        if statement["origin"]:
            origin = resolve_name(statement["origin"], module.rpartition(".")[0])
            names = [origin, *(f"{origin}.{name}" for name in names)]
        imported.update(names)
    return imported
