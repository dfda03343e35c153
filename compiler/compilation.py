"""The whole of a compile: from a bank to a folder with a model, its exports and its bundle."""

import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rasr.compiler.building.bundle import MODEL_FILE, is_bundle, pack_bundle
from rasr.compiler.building.targets import Target
from rasr.compiler.export import FORMATS, export, writable_formats
from rasr.compiler.grammar import with_grammars
from rasr.compiler.sdk import SDK_FOLDER, check_sdk_folder, sdk_files, write_sdk
from rasr.compiler.shrinking.budget import fit
from rasr.compiler.verification.agreement import verify
from rasr.compiler.verification.streaming import check_fit, verify_exports
from rasr.runtime.backends import PACKAGES
from rasr.runtime.backends.seal import SEAL
from rasr.runtime.errors import RasrError
from rasr.runtime.files import write_atomically
from rasr.runtime.files.safeguards import BANK, Kind, as_private_as, check_outputs, locked
from rasr.runtime.model import container
from rasr.runtime.recognizer import Model, model_of

BUNDLE_FILE = "bundle.tar.xz"
EXPORT_FILES = {name: str(Path(MODEL_FILE).with_suffix(f".{name}")) for name in FORMATS}
OUTPUT_KINDS = {
    MODEL_FILE: Kind("a compiled model", lambda opening: BANK.fits(opening) and not _is_bank(opening)),
    **dict.fromkeys(EXPORT_FILES.values(), Kind("from rasr-compile", SEAL.search)),
    BUNDLE_FILE: Kind("a rasr bundle", is_bundle),
}
OUTPUT_FILES = tuple(OUTPUT_KINDS)


class Sizes(NamedTuple):
    """In bytes. `memory` is one recogniser's working memory, beside the model."""

    bank: int
    model: int
    memory: int
    bundle: int


def compile_bank(
    bank_path: Path,
    target: Target,
    folder: Path,
    *,
    grammars: Sequence[str | Path] = (),
    lexicon: Path | None = None,
    lists: Sequence[str] = (),
    wake: Sequence[str] = (),
    max_size: int | None = None,
    max_memory: int | None = None,
    bundled_backends: Collection[str] = (),
    say: Callable[[str], None] = lambda _: None,
) -> Sizes:
    """Write OUTPUT_FILES into `folder`, and `say` what was done. A compiled model may stand in for the bank."""
    bank = container.read(bank_path)
    model_of(bank)  # which also refuses a workstation-only method
    bank_size = bank_path.stat().st_size
    check_outputs({folder / name: kind for name, kind in OUTPUT_KINDS.items()})
    if streams := "streaming" in bank.description:
        check_sdk_folder(folder / SDK_FOLDER)
    if not target.has_python_runtime and (bundled_backends or not streams):
        raise RasrError(
            f"{bank_path}: {target.name} has only the C library, which runs streaming networks such as english"
        )
    if "onnx" not in writable_formats():
        lack = f"{EXPORT_FILES['onnx']} can't be written here: the package onnx is not installed"
        if "onnx" in bundled_backends:
            raise RasrError(lack)
        say(lack)

    bank = with_grammars(bank, grammars, lexicon, lists=lists, wake=wake, say=say)
    source = f"{bank_path}, once compiled"
    if streams:
        check_fit(bank, max_size, max_memory)
    fitted, steps = (bank, []) if streams else fit(bank, max_size=max_size, max_memory=max_memory)
    for step in steps:
        say(step)
    packed = container.pack(fitted)
    model = model_of(container.unpack(memoryview(packed), source))
    exports = export(packed, source)
    files = {MODEL_FILE: packed, **{EXPORT_FILES[name]: content for name, content in exports.items()}}
    _spare_the_bank(bank_path, folder, packed)
    exported = _through_backends(files, say)
    say(verify_exports(model, exported) if streams else str(verify(bank, {MODEL_FILE: model, **exported})))

    bundled = {EXPORT_FILES[name]: exports[name] for name in FORMATS if name in bundled_backends}
    sdk = sdk_files(target) if streams else {}
    files[BUNDLE_FILE] = pack_bundle(packed, model.method, target, bundled, sdk)
    sources = [bank_path, *map(Path, grammars), *([lexicon] if lexicon else []), folder / MODEL_FILE]
    with as_private_as(sources, folder), locked(folder / MODEL_FILE):
        write_sdk(folder / SDK_FOLDER, sdk)
        _replace_together(folder, files)
    return Sizes(bank_size, len(packed), model.memory_bytes, len(files[BUNDLE_FILE]))


def _is_bank(opening: bytes) -> bool:
    """One of HMMs has held-out speech, and a streaming one has no grammars."""
    return b'"held_out.samples"' in opening or (rb"\"streaming\":" in opening and rb"\"grammars\":" not in opening)


def _through_backends(files: Mapping[str, bytes], say: Callable[[str], None]) -> dict[str, Model]:
    """The model as rasr-run would open it with each back end that this machine has."""
    models = {}
    with tempfile.TemporaryDirectory(prefix="rasr-verify-") as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        for backend in writable_formats():
            try:
                models[EXPORT_FILES[backend]] = Model(Path(folder, MODEL_FILE), backend=backend)
            except RasrError as error:
                if not isinstance(error.__cause__, ImportError):
                    raise
                say(f"{EXPORT_FILES[backend]} is not verified: that needs {PACKAGES[backend]} ({error.__cause__})")
    return models


def _spare_the_bank(bank_path: Path, folder: Path, model: bytes) -> None:
    for name in OUTPUT_FILES:
        path = folder / name
        if path.exists() and path.samefile(bank_path) and (name != MODEL_FILE or path.read_bytes() != model):
            raise RasrError(f"{bank_path}: the model would overwrite its own bank; choose another folder")


def _replace_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of `files` before any takes its place, and never leave an old one beside a new one."""
    with tempfile.TemporaryDirectory(prefix=".", suffix=".part", dir=folder) as drafts:
        for name, content in files.items():
            write_atomically(Path(drafts, name), content)
        # The model is first, and is replaced in one step, so it need never be absent.
        for name in OUTPUT_FILES[1:]:
            (folder / name).unlink(missing_ok=True)
        for name in files:
            Path(drafts, name).replace(folder / name)
