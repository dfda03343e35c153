import lzma
import sys
from pathlib import Path

import pytest

from rasr.compiler import compilation
from rasr.compiler.building import archives
from rasr.compiler.cli import main
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.audio import read_audio
from rasr.runtime.backends import BACKENDS
from rasr.runtime.model import container
from rasr.runtime.model.container import pack
from tests.compiler.banks import random_bank, write_tones

RELEASED = Path(__file__).parents[1] / "fixtures/format-1"


@pytest.fixture(autouse=True)
def quick_compression(monkeypatch):
    monkeypatch.setattr(archives, "XZ_FILTERS", [{"id": lzma.FILTER_LZMA2, "preset": 0}])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def compile_for_arm64(bank, out, *options):
    return main([str(bank), "--target", "arm64", "-o", str(out), *map(str, options)])


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(bank, out, capsys, cause, *options):
    assert compile_for_arm64(bank, out, *options) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_prints_the_sizes_of_what_it_wrote(bank, out, capsys):
    assert compile_for_arm64(bank, out) == 0
    *_, model, memory, archive, onnx, tflite = capsys.readouterr().out.splitlines()
    sizes = {name: len(content) for name, content in listing(out).items()}
    assert sizes.keys() == {"model.rasr", "model.onnx", "model.tflite", "bundle.tar.xz"}
    assert f" {sizes['model.rasr']:,} bytes" in model
    assert f" {sizes['model.rasr'] / bank.stat().st_size:.0%} of the bank" in model
    assert f" {Model(out / 'model.rasr').memory_bytes:,} bytes" in memory
    assert f" {sizes['bundle.tar.xz']:,} bytes" in archive
    assert f" {sizes['model.onnx']:,} bytes" in onnx
    assert f" {sizes['model.tflite']:,} bytes" in tflite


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
    ("name", "content"),
    [
        ("model.rasr", b"notes"),
        ("model.rasr", (RELEASED.parent / "format-2/esniff.bank").read_bytes()),
        ("model.onnx", b"\x08\x09\x12\x07pytorch"),
        ("model.tflite", b"\x1c\0\0\0TFL3"),
        ("bundle.tar.xz", archives.pack_files({"manifest.json": b"{}"})),
        ("bundle.tar.xz", b"notes"),
    ],
    ids=["text", "bank", "onnx", "tflite", "archive", "no archive"],
)
def test_a_file_that_it_did_not_write_is_kept(bank, out, capsys, name, content):
    out.mkdir()
    (out / name).write_bytes(content)
    assert_refused(bank, out, capsys, f"{name}: is not")
    assert [path.read_bytes() for path in out.iterdir()] == [content]


def test_the_files_are_as_private_as_the_bank(bank, out, usual_umask):
    bank.chmod(0o600)
    assert compile_for_arm64(bank, out) == 0
    assert {path.stat().st_mode & 0o077 for path in (out, *out.iterdir())} == {0}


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
    assert "bundle.tar.xz" not in listing(out)


def test_every_file_is_verified(bank, out, monkeypatch, capsys):
    def verify(_bank, artefacts):
        scorers = {name: Recognizer(each).recognition.engine.scorer for name, each in artefacts.items()}
        return f"tried {[(name, type(scorer).__name__) for name, scorer in scorers.items()]}"

    monkeypatch.setattr(compilation, "verify", verify)
    assert compile_for_arm64(bank, out) == 0
    tried = [("model.rasr", "Gaussians"), ("model.onnx", "ScorerStandIn"), ("model.tflite", "ScorerStandIn")]
    assert f"tried {tried}" in capsys.readouterr().out


def test_failed_verification_writes_nothing(bank, out, monkeypatch, capsys):
    def verify(*_):
        raise RasrError("failed verification")

    monkeypatch.setattr(compilation, "verify", verify)
    assert_refused(bank, out, capsys, "failed verification")
    assert not out.exists()


def test_without_the_libraries_it_says_so_and_goes_on(bank, out, monkeypatch, capsys):
    compile_for_arm64(bank, out)
    for library in ("onnx", "ai_edge_litert"):
        monkeypatch.setitem(sys.modules, library, None)
    assert compile_for_arm64(bank, out) == 0
    printed = capsys.readouterr().out
    assert "model.onnx can't be written here" in printed
    assert "model.tflite is not verified" in printed
    assert listing(out).keys() == {"model.rasr", "model.tflite", "bundle.tar.xz"}
    assert_refused(bank, out, capsys, "the package onnx is not installed", "--with-backend", "onnx")


def test_workstation_method_is_refused_by_name_with_its_reason(bank, out, capsys):
    description = {"method": "sar-hmm", "desk": "it is too slow"}
    bank.write_bytes(pack(random_bank()._replace(description=description)))
    assert_refused(bank, out, capsys, "sar-hmm is a workstation-only method, for rasr-eval: it is too slow")


@pytest.mark.parametrize("limit", ["--max-size", "--max-memory"])
@pytest.mark.parametrize(("size", "cause"), [("1K", "smallest"), ("0", "not a size"), ("", "not a size")])
def test_limit_that_cannot_be_met_writes_nothing(bank, out, capsys, limit, size, cause):
    assert_refused(bank, out, capsys, cause, limit, size)
    assert not out.exists()


def test_inspect_needs_no_target(bank, capsys):
    assert main(["--inspect", str(bank)]) == 0
    assert "random" in capsys.readouterr().out


@pytest.mark.parametrize("arguments", ["bank -o out", "--target host -o out", "bank --target host", "--inspect a -o b"])
def test_incomplete_or_mixed_arguments_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())


def write_grammar(folder, name, rule):
    path = folder / f"{name}.gram"
    path.write_text(f"#JSGF V1.0;\ngrammar {name};\npublic <command> = {rule};\n")
    return path


def test_grammars_reach_the_model_and_both_back_ends(bank, out, tmp_path):
    halt, turn = write_grammar(tmp_path, "halt", "stop {halt}"), write_grammar(tmp_path, "turn", "left right")
    assert compile_for_arm64(bank, out, "--grammar", halt, "--grammar", turn) == 0
    for backend in BACKENDS:
        model, heard = Model(out / "model.rasr", backend=backend), []
        for grammar in (None, "turn"):
            recognizer = Recognizer(model, grammar=grammar, reject=False)
            recognizer.accept(read_audio(write_tones(tmp_path)[0]).samples)
            heard.append(recognizer.finish())
        assert [(each.text, each.tags) for each in heard] == [("stop", ("halt",)), ("left right", ())]


def test_bad_grammar_writes_nothing(bank, out, tmp_path, capsys):
    assert_refused(bank, out, capsys, "doesn't know the word 'up'", "--grammar", write_grammar(tmp_path, "g", "up"))
    assert not out.exists()


def test_lexicon_gives_phone_models_a_new_word(out, tmp_path):
    (tmp_path / "lexicon").write_text("mat M AE T\n")
    options = "--grammar", write_grammar(tmp_path, "floor", "map | mat"), "--lexicon", tmp_path / "lexicon"
    assert compile_for_arm64(RELEASED / "phones.bank", out, *options) == 0
    assert "mat" in Model(out / "model.rasr").words


@pytest.mark.parametrize("method", ["esniff", "semi-continuous"])
def test_released_bank_compiles_to_the_released_model(out, method):
    assert compile_for_arm64(RELEASED / f"{method}.bank", out) == 0
    assert (out / "model.rasr").read_bytes() == container.pack(container.read(RELEASED / f"{method}.rasr"))
