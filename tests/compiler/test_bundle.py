import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from importlib.metadata import version
from pathlib import Path

import pytest

from rasr.compiler.building import targets
from rasr.compiler.building.cross_build import cross_build
from rasr.compiler.building.sources import needed_modules
from rasr.compiler.building.targets import MACHINES, target_named
from rasr.compiler.compilation import compile_bank
from rasr.firmware_bridge.emulator import arm64_python
from rasr.firmware_bridge.host.bundle import open_bundle
from tests.compiler.banks import write_tones

ELF_MACHINES = {"arm64": 183, "x86_64": 62}


def compiled_files(bank, target, **options):
    """Everything in the bundle, as the bridge reads and checks it."""
    compile_bank(bank, target_named(target), bank.parent / "out", **options)
    bundle = open_bundle((bank.parent / "out/bundle.tar.xz").read_bytes())
    return {str(path): content for path, content in bundle.files.items()}


def results(python, folder):
    command = [*python, "-m", "rasr.runtime", "model.rasr", "--json", *write_tones(folder.parent)]
    return [json.loads(line) for line in subprocess.check_output(command, cwd=folder).splitlines()]


def unpacked(bank, target, unit, **options):
    for name, content in compiled_files(bank, target, **options).items():
        (unit / name).parent.mkdir(parents=True, exist_ok=True)
        (unit / name).write_bytes(content)
    return unit


def assert_runs_as_the_workstation_does(python, bank, target):
    unit = unpacked(bank, target, bank.parent / "unit")
    expected = results([sys.executable], bank.parent / "out")
    assert len({result["text"] for result in expected}) > 1
    assert results([*python, "-E", "-S"], unit) == expected  # with the standard library alone


@pytest.mark.usefixtures("qemu")
def test_arm64_bundle_gives_the_workstations_results(bank):
    assert_runs_as_the_workstation_does(arm64_python(), bank, "arm64")


def test_host_bundle_gives_the_workstations_results(bank):
    assert_runs_as_the_workstation_does([sys.executable], bank, "host")


def test_host_bundle_runs_where_no_linux_target_would(bank, monkeypatch):
    monkeypatch.setattr(platform, "libc_ver", lambda: ("", ""))
    assert_runs_as_the_workstation_does([sys.executable], bank, "host")
    assert json.loads((bank.parent / "unit/manifest.json").read_text())["glibc"] is None


def test_host_needs_no_python_headers(monkeypatch):
    monkeypatch.setattr(targets, "python_headers", lambda: None)
    assert not target_named("host").cross_built


@pytest.mark.parametrize("target", MACHINES)
def test_manifest_says_what_the_unit_needs(bank, target):
    files = compiled_files(bank, target)
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest.pop("files").keys() == files.keys()
    assert manifest == {
        "format": 1,
        "rasr": version("rasr"),
        "target": target,
        "machine": {"arm64": "aarch64", "x86_64": "x86_64"}[target],
        "command": None,
        "python": "3.11",
        "glibc": "2.17",
        "method": "random",
        "backends": [],
        "built_with": {"Cython": version("Cython"), "ziglang": version("ziglang")},
    }


@pytest.mark.skipif(not shutil.which("readelf"), reason="readelf, of binutils, is not installed")
@pytest.mark.parametrize("target", MACHINES)
def test_libraries_are_for_the_target_and_ask_for_no_glibc_after_2_17(target, tmp_path):
    libraries = cross_build(needed_modules(streaming=False)[1], target_named(target))
    assert {int.from_bytes(library[18:20], "little") for library in libraries.values()} == {ELF_MACHINES[target]}
    for name, library in libraries.items():
        (tmp_path / name).write_bytes(library)
    listing = subprocess.check_output(["readelf", "--dyn-syms", "--wide", *libraries], cwd=tmp_path, text=True)
    imports = set(re.findall(r"GLOBAL +\w+ +UND ([^@\s]+)@?(\S*)", listing))
    # A function that glibc 2.17 lacks would not fail the link. It would be left with no version, as Python's are.
    assert not [name for name, release in imports if not release and not name.startswith(("Py", "_Py"))]
    releases = {tuple(map(int, release.removeprefix("GLIBC_").split("."))) for _, release in imports if release}
    assert max(releases) <= (2, 17)


def test_libraries_hold_no_symbol_table_and_no_absolute_path(bank):
    folders = (Path.home(), Path(sys.prefix), Path(sys.base_prefix), Path(targets.__file__).parents[1])
    telltales = [b".symtab", b".debug_", b"rasr-build-", *(bytes(folder) + b"/" for folder in folders)]
    for name, content in compiled_files(bank, "arm64").items():
        assert not [telltale for telltale in telltales if telltale in content], name


def test_bundle_holds_only_regular_files_that_the_unit_needs(bank):
    files = compiled_files(bank, "arm64")
    assert files["model.rasr"] == (bank.parent / "out/model.rasr").read_bytes()
    with tarfile.open(bank.parent / "out/bundle.tar.xz") as archive:
        assert {(member.type, member.mtime, member.uid) for member in archive} == {(tarfile.REGTYPE, 0, 0)}
    others = {name for name in files if not re.fullmatch(r"rasr/runtime/.*\.(py|so)", name)}
    assert others == {"manifest.json", "model.rasr"}
    assert not {"rasr/runtime/audio/desktop.py", "rasr/runtime/audio/extent.py"} & set(files)


def test_compiling_twice_gives_the_same_bytes(tiny_bank, tmp_path):
    """The second time is in another process, whose sets are in another order, and from another path."""
    compile_bank(tiny_bank, target_named("arm64"), tmp_path / "first")
    shutil.copy(tiny_bank, tmp_path / "copy")
    command = [sys.executable, "-c", "from rasr.compiler.cli import main; main()", "copy", "--target", "arm64"]
    subprocess.run([*command, "-o", "second"], cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": "1"}, check=True)
    for name in ("model.rasr", "model.onnx", "model.tflite", "bundle.tar.xz"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "second" / name).read_bytes(), name


def test_back_end_runs_from_a_bundle_only_if_it_was_put_there(bank, tmp_path):
    def hear(backend, *bundled):
        unit = unpacked(bank, "host", tmp_path / f"unit-{len(bundled)}", bundled_backends=bundled)
        program = f"import rasr.runtime as r; print(r.Recognizer(r.Model('model.rasr', backend={backend!r})).finish())"
        # Without `site`, the installed rasr is not found, but the unit's own packages are.
        environment = {"PYTHONPATH": sysconfig.get_path("platlib")}
        run = subprocess.run([sys.executable, "-S", "-c", program], cwd=unit, env=environment, capture_output=True)
        return (run.stdout + run.stderr).decode(), json.loads((unit / "manifest.json").read_text())["backends"]

    printed, _ = hear("onnx")
    assert "not in this bundle; compile with --with-backend onnx" in printed
    printed, listed = hear("tflite", "tflite")
    assert printed.startswith("Result(")
    assert listed == ["tflite"]
