"""The whole of a compile: from a bank to a folder with a model and its bundle."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rasr.compiler.bundle import MODEL_FILE, pack_bundle
from rasr.compiler.quantise import quantise
from rasr.compiler.targets import Target
from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable, write_atomically
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of

BUNDLE_FILE = "bundle.tar.xz"


class Sizes(NamedTuple):
    """In bytes. `memory` is one recogniser's working memory, beside the mapped model."""

    bank: int
    model: int
    memory: int
    bundle: int


def compile_bank(bank_path: Path, target: Target, folder: Path) -> Sizes:
    """Write the model and the bundle into `folder`. A compiled model may stand in for the bank."""
    bank = container.read(bank_path)
    model_of(bank)
    bank_size = bank_path.stat().st_size
    packed = container.pack(quantise(bank))
    model = model_of(container.unpack(memoryview(packed), f"{bank_path}, once quantised"))

    model_path = folder / MODEL_FILE
    check_writable(model_path)
    check_writable(folder / BUNDLE_FILE)
    if model_path.exists() and model_path.samefile(bank_path) and model_path.read_bytes() != packed:
        raise RasrError(f"{bank_path}: the model would overwrite its own bank; choose another folder")

    stages = [settings["stage"] for settings in bank.description["stages"]]
    bundle = pack_bundle(packed, model.method, stages, target)
    _replace_together(folder, {MODEL_FILE: packed, BUNDLE_FILE: bundle})
    return Sizes(bank_size, len(packed), model.memory_bytes, len(bundle))


def _replace_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of `files` before any takes its place, and never leave an old one beside a new one."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", suffix=".part", dir=folder) as drafts:
        for name, content in files.items():
            write_atomically(Path(drafts, name), content)
        # The first is replaced in one step, so it need never be absent.
        for name in list(files)[1:]:
            (folder / name).unlink(missing_ok=True)
        for name in files:
            Path(drafts, name).replace(folder / name)
