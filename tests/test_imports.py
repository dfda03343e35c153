"""Each part of the source imports only what its place in the layout allows."""

import re
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("runtime", "trainer", "compiler", "evaluation", "recorder", "firmware_bridge", "profiles", "corpus")
STANDARD_LIBRARY = {*sys.stdlib_module_names, "_typeshed", "cpython", "cython", "libc"}

# What of ours each part may import, besides itself. A module belongs to the longest name that fits it.
MAY_IMPORT = {
    "runtime": (),
    "profiles": ("runtime",),
    "corpus": ("runtime", "profiles"),
    "trainer": ("runtime", "profiles", "corpus"),
    "compiler": ("runtime", "profiles", "corpus"),
    "evaluation": ("runtime", "profiles", "corpus", "trainer", "compiler"),
    "recorder": ("runtime", "profiles", "corpus", "compiler"),
    "firmware_bridge": ("runtime", "corpus", "compiler.building"),
    "firmware_bridge.wire": ("runtime",),
}
ON_THE_UNIT = ("runtime", "firmware_bridge.host.probe")
DESKTOP_ONLY = ("runtime.audio.desktop", "runtime.audio.microphone", "runtime.backends", "runtime.files")

# Python's parser can't read Cython, but the two languages' imports have one form.
IMPORT = re.compile(
    r"""^[ ]* (?:from[ ](?P<origin>[\w.]+)[ ])? c?import[ ]
    (?P<names> \( [^)]* \) | [\w.*]+ (?:[ ]as[ ]\w+)? (?:,[ ]*[\w.]+ (?:[ ]as[ ]\w+)?)* (?=[ ]*$) )""",
    re.MULTILINE | re.VERBOSE,
)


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
        ("rasr.runtime.methods.search.decoder", "numpy"),
        ("rasr.profiles.schema", "rasr.corpus.words"),
        ("rasr.trainer.cli", "rasr.compiler.quantising.tables"),
        ("rasr.compiler.cli", "rasr.trainer.tensors"),
        ("rasr.firmware_bridge.cli", "rasr.trainer.hmm"),
        ("rasr.firmware_bridge.wire.frames", "rasr.firmware_bridge.host"),
        ("rasr.firmware_bridge.host.probe", "serial"),
    ],
)
def test_import_across_the_layout_is_caught(module, name):
    assert forbidden_imports(module, {name, "os"}) == {name}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("import a.b as c, d  # and e", {"a.b", "d"}),
        ("cimport cython", {"cython"}),
        ("from a.b cimport C, D as E", {"a.b", "a.b.C", "a.b.D"}),
        ("from a import (\n    b,  # (why)\n    c,\n)", {"a", "a.b", "a.c"}),
        ("def later():\n    from a import b", {"a", "a.b"}),
        ("from . import b\nfrom ..c import d", {"top.sub", "top.sub.b", "top.c", "top.c.d"}),
        ('"""Others may\nimport this module later."""\n# import a', set()),
    ],
)
def test_every_form_of_import_is_found(tmp_path, text, names):
    (tmp_path / "module.pyx").write_text(text)
    assert imported_names(tmp_path / "module.pyx", "top.sub.module") == names
