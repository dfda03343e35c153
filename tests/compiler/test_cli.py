from pathlib import Path

import pytest

from rasr.compiler import compilation
from rasr.compiler.cli import main
from rasr.runtime import Model, RasrError
from rasr.runtime.model.container import pack
from tests.compiler.banks import random_bank


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def compile_for_arm64(bank, out):
    return main([str(bank), "--target", "arm64", "-o", str(out)])


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(bank, out, capsys, cause):
    assert compile_for_arm64(bank, out) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_prints_the_sizes_of_what_it_wrote(bank, out, capsys):
    assert compile_for_arm64(bank, out) == 0
    model, memory, bundle = capsys.readouterr().out.splitlines()
    sizes = {name: len(content) for name, content in listing(out).items()}
    assert sizes.keys() == {"model.rasr", "bundle.tar.xz"}
    assert f" {sizes['model.rasr']:,} bytes" in model
    assert f" {sizes['model.rasr'] / bank.stat().st_size:.0%} of the bank" in model
    assert f" {Model(out / 'model.rasr').memory_bytes:,} bytes" in memory
    assert f" {sizes['bundle.tar.xz']:,} bytes" in bundle


def test_compiled_model_compiles_to_itself_even_in_place(bank, out):
    compile_for_arm64(bank, out)
    before = listing(out)
    assert compile_for_arm64(out / "model.rasr", out) == 0
    assert listing(out) == before


def test_bank_is_never_overwritten(bank, tmp_path, capsys):
    bank = bank.rename(tmp_path / "model.rasr")
    assert_refused(bank, tmp_path, capsys, "would overwrite its own bank")
    assert bank.read_bytes() == pack(random_bank())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"audio,text\n", "not a rasr bank"),
        (pack(random_bank())[:-100], "cut short"),
        (pack(random_bank()._replace(tensors={})), "weights is missing"),
    ],
    ids=["missing", "foreign", "cut", "incomplete"],
)
def test_bad_bank_is_one_line_and_writes_nothing(tmp_path, out, capsys, content, cause):
    if content:
        (tmp_path / "bank").write_bytes(content)
    assert_refused(tmp_path / "bank", out, capsys, cause)
    assert not out.exists()


def test_output_that_is_a_file_is_refused(bank, out, capsys):
    out.touch()
    assert_refused(bank, out, capsys, "a folder is needed")


def test_full_disk_leaves_the_last_output(bank, out, capsys, monkeypatch):
    def write_all_but_the_bundle(path, content):
        if path.name == "bundle.tar.xz":
            raise RasrError("No space left on device")
        path.write_bytes(content)

    compile_for_arm64(bank, out)
    before = listing(out)
    bank.write_bytes(pack(random_bank(sets=3)))
    monkeypatch.setattr(compilation, "write_atomically", write_all_but_the_bundle)
    assert_refused(bank, out, capsys, "No space left")
    assert listing(out) == before


def test_interruption_never_leaves_a_new_model_beside_an_old_bundle(bank, out, monkeypatch):
    def replace(draft, path, proceed=Path.replace):
        if path == out / "bundle.tar.xz":
            raise KeyboardInterrupt
        return proceed(draft, path)

    compile_for_arm64(bank, out)
    monkeypatch.setattr(Path, "replace", replace)
    assert compile_for_arm64(bank, out) == 130
    assert listing(out).keys() == {"model.rasr"}
