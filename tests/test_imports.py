"""Each part of the source imports only what its place in the layout allows."""

import sys
from pathlib import Path

import pytest

from rasr.compiler.sources import imported_names, module_name

ROOT = Path(__file__).parents[1]
FOLDERS = ("runtime", "trainer", "compiler", "firmware_bridge", "profiles", "corpus")
STANDARD_LIBRARY = {*sys.stdlib_module_names, "_typeshed", "cpython", "cython", "libc"}

# What of ours each part may import, besides itself. A module belongs to the longest name that fits it.
MAY_IMPORT = {
    "runtime": (),
    "profiles": (),
    "corpus": ("runtime", "profiles"),
    "trainer": ("runtime", "profiles", "corpus"),
    "trainer.evaluation": ("trainer", "runtime", "profiles", "corpus", "compiler"),
    "trainer.study": ("trainer", "runtime", "profiles", "corpus", "compiler"),
    "compiler": ("runtime", "profiles", "corpus"),
    "firmware_bridge": ("runtime", "trainer.corpus", "trainer.evaluation.scoring"),
    "firmware_bridge.agent": ("runtime", "firmware_bridge.wire"),
    "firmware_bridge.wire": ("runtime",),
}
ON_THE_UNIT = ("runtime", "firmware_bridge.agent", "firmware_bridge.wire")
DESKTOP_ONLY = ("runtime.audio.desktop", "runtime.audio.microphone", "runtime.backends.desktop")


def is_within(name, parts):
    return any(f"{name}.".startswith(f"rasr.{part}.") for part in parts)


def forbidden_imports(module, imported):
    part = max((part for part in MAY_IMPORT if is_within(module, [part])), key=len)
    ours = {name for name in imported if name.partition(".")[0] == "rasr"}
    # `from a import b` names both `a` and `a.b`, and only the longer says what is used.
    used = {name for name in ours if not any(other.startswith(f"{name}.") for other in ours)}
    forbidden = {name for name in used if not is_within(name, (part, *MAY_IMPORT[part]))}
    if is_within(module, ON_THE_UNIT) and not is_within(module, DESKTOP_ONLY):
        forbidden |= {name.partition(".")[0] for name in imported - ours} - STANDARD_LIBRARY
    return forbidden


@pytest.mark.parametrize("folder", FOLDERS)
def test_folder_imports_only_what_it_may(folder):
    sources = [path for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
    assert sources
    for source in sources:
        module = module_name(source, ROOT, "rasr")
        assert not forbidden_imports(module, imported_names(source, module)), source


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("rasr.runtime.search.decoder", "numpy"),
        ("rasr.profiles.schema", "rasr.runtime.errors"),
        ("rasr.trainer.cli", "rasr.compiler.quantise"),
        ("rasr.compiler.cli", "rasr.trainer.tensors"),
        ("rasr.firmware_bridge.cli", "rasr.trainer.hmm"),
        ("rasr.firmware_bridge.agent.server", "rasr.firmware_bridge.host"),
        ("rasr.firmware_bridge.agent.server", "serial"),
    ],
)
def test_import_across_the_layout_is_caught(module, name):
    assert forbidden_imports(module, {name, "os"}) == {name}
