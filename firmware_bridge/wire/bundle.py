"""Reading a bundle without trusting it. The host checks before sending, and the unit checks again."""

import hashlib
import io
import lzma
import re
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from rasr.firmware_bridge.wire.messages import Cause, Fields, Refusal, decode_fields, required

BUNDLE_FORMAT = 1
MANIFEST = "manifest.json"
MODEL = "model.rasr"
MAX_BUNDLE_BYTES = 32 << 20  # both packed and unpacked
MAX_FILES = 1000
MAX_DECOMPRESSOR_BYTES = 80 << 20  # xz -9 needs 65 MiB


@dataclass(frozen=True)
class Manifest:
    digest: str
    """SHA-256 of the manifest's text. That lists every file's hash, so this names the whole bundle."""
    release: str
    target: str
    machine: str
    python: str
    glibc: str | None
    method: str
    files: dict[str, str]

    @classmethod
    def parse(cls, text: bytes) -> "Manifest":
        try:
            fields = decode_fields(text)
            if required(fields, "format", int) <= BUNDLE_FORMAT:
                return cls(
                    digest=sha256(text),
                    release=required(fields, "rasr", str),
                    target=required(fields, "target", str),
                    machine=required(fields, "machine", str),
                    python=required(fields, "python", str),
                    glibc=required(fields, "glibc", str) if fields.get("glibc") else None,
                    method=required(fields, "method", str),
                    files=required(fields, "files", dict),
                )
        except Refusal as refusal:
            raise _damaged(f"{MANIFEST}: {refusal}") from None
        raise _unusable(f"bundle format {fields['format']} is newer than this release reads; upgrade rasr")

    def check_runs_on(self, system: Fields) -> None:
        """Refuse a unit that cannot run this bundle. `system` is as the agent describes it."""
        machine, python, glibc = system["machine"], system["python"], system["glibc"]
        if machine != self.machine:
            target = {"aarch64": "arm64", "x86_64": "x86_64"}.get(machine)
            advice = f"compile with --target {target}" if target else "no bundle runs there, so link the C library"
            raise _unusable(f"built for the {self.target} architecture, but the unit is {machine}; {advice}")
        if version_of(python) < version_of(self.python):
            raise _unusable(f"needs Python {self.python} or later, but the unit has {python}")
        # With another C library there is nothing to compare, and the trial load decides.
        if glibc and self.glibc and version_of(glibc) < version_of(self.glibc):
            raise _unusable(f"needs glibc {self.glibc} or later, but the unit has {glibc}")


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    files: dict[PurePosixPath, bytes]
    """Every file, the manifest too. No path leads out of the folder that it is joined to."""


def open_bundle(archive: bytes, held: Callable[[str], bytes | None] | None = None) -> Bundle:
    """Unpack `archive` in memory, and check that it holds just what its manifest says.

    The archive may leave out any file that `held` gives for its SHA-256.
    """
    files = _regular_files(_decompress(archive))
    if PurePosixPath(MANIFEST) not in files:
        raise _damaged(f"it holds no {MANIFEST}")
    manifest = Manifest.parse(files[PurePosixPath(MANIFEST)])
    if held:
        _complete(files, manifest, held)
    if PurePosixPath(MODEL) not in files:
        raise _damaged(f"it holds no {MODEL}")
    if clash := next((path for path in files if not files.keys().isdisjoint(path.parents)), None):
        raise _damaged(f"{clash} lies inside a file")
    found = {str(path): sha256(content) for path, content in files.items() if str(path) != MANIFEST}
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
        raise _too_large()
    if not decompressor.eof:
        raise _damaged("it is cut short")
    return tar


def _regular_files(tar: bytes) -> dict[PurePosixPath, bytes]:
    files: dict[PurePosixPath, bytes] = {}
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


def _complete(files: dict[PurePosixPath, bytes], manifest: Manifest, held: Callable[[str], bytes | None]) -> None:
    size = sum(map(len, files.values()))
    for name, digest in manifest.files.items():
        if PurePosixPath(name) not in files and (content := held(str(digest))) is not None:
            _add(files, name, content)
            size += len(content)
            if size > MAX_BUNDLE_BYTES:
                raise _too_large()


def _add(files: dict[PurePosixPath, bytes], name: str, content: bytes) -> None:
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts or not path.parts or "\0" in name:
        raise _damaged(f"{path} lies outside the bundle")
    if path in files:
        raise _damaged(f"it holds {path} twice")
    if len(files) == MAX_FILES:
        raise _unusable(f"holds more than the {MAX_FILES} files that a slot holds")
    files[path] = content


def version_of(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", text)]


def _unusable(reason: str) -> Refusal:
    return Refusal(Cause.BAD_BUNDLE, reason)


def _too_large() -> Refusal:
    return _unusable(f"larger than the {MAX_BUNDLE_BYTES >> 20} MiB that a slot holds")


def _damaged(detail: str) -> Refusal:
    return _unusable(f"damaged, or not a bundle ({detail}); run rasr-compile again")
