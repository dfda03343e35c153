"""Packs a model with the part of the runtime that it needs. docs/compiler.md gives the layout."""

import hashlib
import json
import lzma
from collections.abc import Collection, Mapping
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from rasr.compiler.building.archives import pack_files
from rasr.compiler.building.cross_build import cross_build
from rasr.compiler.building.sources import RUNTIME, RUNTIME_FOLDER, needed_modules
from rasr.compiler.building.targets import OLDEST_PYTHON, Target

BUNDLE_FORMAT = 1
MANIFEST_FILE = "manifest.json"
MANIFEST_BYTES = 4096  # enough of an archive to see its first keys
MODEL_FILE = "model.rasr"
SHARED, COMMAND = "lib/librasr.so", "bin/rasr-run"
BUILD_TOOLS = ("Cython", "ziglang")


def pack_bundle(
    model: bytes,
    method: str,
    target: Target,
    exports: Mapping[str, bytes] | None = None,
    sdk: Mapping[str, bytes] | None = None,
) -> bytes:
    """The bytes of bundle.tar.xz. Equal inputs give equal bytes.

    `exports` are the back ends' files by name, and `sdk` those of a streaming network's SDK.
    """
    exports, sdk = exports or {}, sdk or {}
    files = {MODEL_FILE: model, **{name: sdk[name] for name in (SHARED, COMMAND) if name in sdk}, **exports}
    if target.has_python_runtime:
        files |= _runtime_files(target, streaming=bool(sdk), backends=bool(exports))
    manifest = {
        "format": BUNDLE_FORMAT,
        "rasr": version("rasr"),
        "target": target.name,
        "machine": target.machine,
        "command": COMMAND if COMMAND in files else None,
        "python": OLDEST_PYTHON if target.has_python_runtime else None,
        "glibc": target.glibc,
        "method": method,
        "backends": [Path(name).suffix.removeprefix(".") for name in exports],
        "built_with": {tool: version(tool) for tool in BUILD_TOOLS if target.cross_built},
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    return pack_files({MANIFEST_FILE: f"{json.dumps(manifest, indent=2)}\n".encode(), **files})


def is_bundle(opening: bytes) -> bool:
    """Whether an archive that opens so starts with a bundle's manifest."""
    try:
        members = lzma.LZMADecompressor().decompress(opening, MANIFEST_BYTES)
    except lzma.LZMAError:
        return False
    return members.startswith(MANIFEST_FILE.encode()) and b'"rasr":' in members


def _runtime_files(target: Target, *, streaming: bool, backends: bool) -> dict[str, bytes]:
    python_modules, extensions = needed_modules(streaming=streaming, backends=backends)
    libraries = cross_build(extensions, target) if target.cross_built else _installed(extensions)
    files = {f"{name.replace('.', '/')}.py": _source_of(name) for name in python_modules}
    return files | {f"{name.replace('.', '/')}.abi3.so": library for name, library in libraries.items()}


def _source_of(module: str) -> bytes:
    parts = module.removeprefix(f"{RUNTIME}.").split(".")
    return RUNTIME_FOLDER.joinpath(*parts).with_suffix(".py").read_bytes()


def _installed(extensions: Collection[str]) -> dict[str, bytes]:
    return {name: Path(str(import_module(name).__file__)).read_bytes() for name in extensions}
