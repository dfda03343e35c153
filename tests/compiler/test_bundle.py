import json
import platform
import re
import subprocess
import sys
import tarfile
from importlib.metadata import version
from pathlib import Path

import pytest

from rasr.compiler import targets
from rasr.compiler.compilation import compile_bank
from rasr.compiler.targets import MACHINES, target_named
from rasr.firmware_bridge.emulator import arm64_python
from rasr.firmware_bridge.wire.bundle import open_bundle
from tests.compiler.banks import write_tones

ELF_MACHINES = {"arm64": 183, "x86_64": 62}


def compiled_files(bank, target):
    """Everything in the bundle, as the bridge reads and checks it."""
    compile_bank(bank, target_named(target), bank.parent / "out")
    bundle = open_bundle((bank.parent / "out/bundle.tar.xz").read_bytes())
    return {str(path): content for path, content in bundle.files.items()}


def results(python, folder):
    command = [*python, "-m", "rasr.runtime", "model.rasr", "--json", *write_tones(folder.parent)]
    return [json.loads(line) for line in subprocess.check_output(command, cwd=folder).splitlines()]


def assert_runs_as_the_workstation_does(python, bank, target):
    unit = bank.parent / "unit"
    for name, content in compiled_files(bank, target).items():
        (unit / name).parent.mkdir(parents=True, exist_ok=True)
        (unit / name).write_bytes(content)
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
        "python": "3.11",
        "glibc": "2.17",
        "method": "random",
    }


@pytest.mark.parametrize("target", MACHINES)
def test_libraries_are_for_the_target_and_ask_for_no_glibc_after_2_17(bank, target):
    libraries = [content for name, content in compiled_files(bank, target).items() if name.endswith(".so")]
    assert {int.from_bytes(library[18:20], "little") for library in libraries} == {ELF_MACHINES[target]}
    asked_for = re.findall(rb"GLIBC_(\d+)\.(\d+)", b"".join(libraries))
    assert max((int(major), int(minor)) for major, minor in asked_for) <= (2, 17)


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
    assert "rasr/runtime/audio/desktop.py" not in files


def test_compiling_twice_gives_the_same_bytes(bank, tmp_path):
    for folder in ("first", "second"):
        compile_bank(bank, target_named("arm64"), tmp_path / folder)
    assert (tmp_path / "first/bundle.tar.xz").read_bytes() == (tmp_path / "second/bundle.tar.xz").read_bytes()
