"""The runtime's sources, and which of its modules a model needs."""

from pathlib import Path

import rasr.runtime
from rasr.compiler.building.translation import MODULES

RUNTIME = "rasr.runtime"
RUNTIME_FOLDER = Path(rasr.runtime.__file__).parent
DESKTOP_ONLY = ("audio.desktop", "audio.extent", "audio.microphone", "files.")
BACKENDS = ("backends.exported", "backends.seal", "backends.sessions", "backends.stages.")
METHODS = ("methods.", "backends.stages.")


def needed_modules(*, streaming: bool, backends: bool = False) -> tuple[list[str], list[str]]:
    """The names of the Python modules, and of the extension modules, that run a model of either family."""
    left_out = (*DESKTOP_ONLY, *(() if backends else BACKENDS), *(METHODS if streaming else ()))
    unneeded = tuple(f"{RUNTIME}.{name}" for name in left_out)
    paths = (source.relative_to(RUNTIME_FOLDER).with_suffix("") for source in RUNTIME_FOLDER.rglob("*.py"))
    python_modules = sorted(".".join((RUNTIME, *path.parts)) for path in paths)
    extensions = [name for name in MODULES if name.startswith(RUNTIME)]
    return [name for name in python_modules if not name.startswith(unneeded)], [
        name for name in extensions if not name.startswith(unneeded)
    ]
