"""Reading a bundle without trusting it, and fitting it to a unit."""

import hashlib
import io
import json
import lzma
import re
import tarfile
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from rasr.firmware_bridge.wire.messages import Fields
from rasr.runtime.errors import RasrError

BUNDLE_FORMAT = 1
MANIFEST = "manifest.json"
MODEL = "model.rasr"
MAX_BUNDLE_BYTES = 32 << 20  # both packed and unpacked
MAX_FILES = 1000
MAX_DECOMPRESSOR_BYTES = 80 << 20  # xz -9 needs 65 MiB
PLAIN_NAME = re.compile(r"[\w.+/-]{1,200}", re.ASCII)  # which the agent reads from a manifest with no JSON parser
FOR_PYTHON = re.compile(r"rasr/.*|model\.(onnx|tflite)")
TARGET_BY_MACHINE = {"aarch64": "arm64", "armv7l": "armv7", "x86_64": "x86_64"}


@dataclass(frozen=True)
class Manifest:
    release: str
    target: str
    machine: str
    method: str
    command: str | None  # the static rasr-run
    python: str | None  # the oldest that runs its Cython runtime
    glibc: str | None
    files: dict[str, str]

    @classmethod
    def parse(cls, text: bytes) -> "Manifest":
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise _damaged(f"{MANIFEST}: not a JSON object")

        def field(name: str, *kinds: type) -> Any:
            if not isinstance(fields.get(name), kinds):
                raise _damaged(f"{MANIFEST}: '{name}' is missing or of the wrong type")
            return fields.get(name)

        if field("format", int) > BUNDLE_FORMAT:
            raise RasrError(f"bundle format {fields['format']} is newer than this release reads; upgrade rasr")
        release, target, machine, method = (field(name, str) for name in ("rasr", "target", "machine", "method"))
        command, python, glibc = (field(name, str, type(None)) for name in ("command", "python", "glibc"))
        return cls(release, target, machine, method, command, python, glibc, field("files", dict))

    def python_shortfall(self, system: Fields) -> str | None:
        """Why a unit cannot run the Cython runtime, if it can't. `system` is as `info` describes it."""
        python, glibc = system["python"], system["glibc"]
        if self.python is None:
            return "has no Cython runtime"
        if python is None or version_of(python) < version_of(self.python):
            return f"needs Python {self.python} or later, but the unit has {python or 'none'}"
        # With another C library there is nothing to compare, and the trial decides.
        if glibc and self.glibc and version_of(glibc) < version_of(self.glibc):
            return f"needs glibc {self.glibc} or later, but the unit has {glibc}"
        return None


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    files: dict[str, bytes]  # the manifest too; no path leads out of the folder that it is joined to

    @property
    def digest(self) -> str:
        """The manifest's. That lists every other file's, so this names the whole bundle."""
        return sha256(self.files[MANIFEST])

    def fitted_to(self, system: Fields) -> "Bundle":
        """Without what the unit cannot use. Refuses one that cannot run it at all."""
        manifest, machine = self.manifest, system["machine"]
        if machine != manifest.machine:
            advice = f"compile with --target {TARGET_BY_MACHINE[machine]}"
            raise RasrError(f"built for the {manifest.target} architecture, but the unit is {machine}; {advice}")
        shortfall = manifest.python_shortfall(system)
        if shortfall and not manifest.command:
            raise RasrError(f"{shortfall}; a streaming network, such as english, needs none")
        if not (shortfall and manifest.python):
            return self
        kept = {name: digest for name, digest in manifest.files.items() if not FOR_PYTHON.fullmatch(name)}
        fields = json.loads(self.files[MANIFEST]) | {"python": None, "backends": [], "files": kept}
        text = f"{json.dumps(fields, indent=2)}\n".encode()
        return Bundle(Manifest.parse(text), {MANIFEST: text, **{name: self.files[name] for name in kept}})


def open_bundle(archive: bytes) -> Bundle:
    """Unpack `archive` in memory, and check that it holds just what its manifest says."""
    files = _regular_files(_decompress(archive))
    if MANIFEST not in files:
        raise _damaged(f"it holds no {MANIFEST}")
    manifest = Manifest.parse(files[MANIFEST])
    if lacking := next((name for name in (MODEL, manifest.command) if name and name not in files), None):
        raise _damaged(f"it holds no {lacking}")
    if clash := next((name for name in files if any(str(each) in files for each in PurePosixPath(name).parents)), None):
        raise _damaged(f"{clash} lies inside a file")
    found = {name: sha256(content) for name, content in files.items() if name != MANIFEST}
    for name in sorted(found.keys() | manifest.files.keys()):
        if name not in found:
            raise _damaged(f"{name} is missing")
        if found[name] != manifest.files.get(name):
            raise _damaged(f"{name} does not match the manifest")
    return Bundle(manifest, files)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _decompress(archive: bytes) -> bytes:
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=MAX_DECOMPRESSOR_BYTES)
    try:
        tar = decompressor.decompress(archive, max_length=MAX_BUNDLE_BYTES + 1)
    except lzma.LZMAError as error:
        raise _damaged(f"xz: {str(error).lower()}") from None
    if max(len(archive), len(tar)) > MAX_BUNDLE_BYTES:
        raise RasrError(f"larger than the {MAX_BUNDLE_BYTES >> 20} MiB that a slot holds")
    if not decompressor.eof:
        raise _damaged("it is cut short")
    return tar


def _regular_files(tar: bytes) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    try:
        with tarfile.open(fileobj=io.BytesIO(tar), mode="r:") as members:
            for member in members:
                if member.isdir():
                    continue
                if not member.isfile() or member.issparse() or member.size < 0:
                    raise _damaged(f"{member.name} is not a regular file")
                _add(files, member.name, tar[member.offset_data : member.offset_data + member.size])
    except (tarfile.TarError, ValueError, RecursionError) as error:
        raise _damaged(f"tar: {error}") from None
    return files


def _add(files: dict[str, bytes], name: str, content: bytes) -> None:
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts or not path.parts:
        raise _damaged(f"{path} lies outside the bundle")
    if not PLAIN_NAME.fullmatch(name):
        raise _damaged(f"{name!r} is not a plain name")
    if str(path) in files:
        raise _damaged(f"it holds {path} twice")
    if len(files) == MAX_FILES:
        raise RasrError(f"holds more than the {MAX_FILES} files that a slot holds")
    files[str(path)] = content


def version_of(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", text)]


def _damaged(detail: str) -> RasrError:
    return RasrError(f"damaged, or not a bundle ({detail}); run rasr-compile again")
