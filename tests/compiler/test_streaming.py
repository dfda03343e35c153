"""rasr-compile with a streaming network."""

import subprocess
import sys

import numpy as np
import pytest

from rasr.compiler import cli, compilation
from rasr.compiler.verification.streaming import verify_exports
from rasr.corpus.listings import list_entries
from rasr.corpus.signals import load_samples
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.recognizer import model_of

WITHOUT_TORCH = "import sys; sys.modules.update(torch=None, pocketsphinx=None); from rasr.compiler.cli import main"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("english")
    (folder / "names.txt").write_text("Alexa\nSnowboy\nTurn on the A/C\n")
    arguments = ["english", "--grammar", "names.txt", "--target", "host", "-o", "out"]
    command = [sys.executable, "-c", f"{WITHOUT_TORCH}; sys.exit(main())", *arguments]
    (folder / "said.txt").write_bytes(subprocess.check_output(command, cwd=folder))
    return folder / "out"


def test_sentences_compile_with_no_pytorch_and_the_guessed_words_are_listed(out):
    assert {path.name for path in out.iterdir()} >= set(compilation.OUTPUT_FILES)
    assert "snowboy" in (out.parent / "said.txt").read_text()


@pytest.mark.parametrize("backend", ["onnx", "tflite"])
def test_an_export_streams_and_agrees_with_the_native_network(out, real_data, backend):
    recognizers = [Recognizer(Model(out / "model.rasr", backend=each), reject=False) for each in ("native", backend)]
    for entry in list_entries(real_data / "wake/test.csv")[::50]:
        for recognizer in recognizers:
            for piece in np.array_split(load_samples(entry.audio, 16_000), 9):
                recognizer.accept(piece)
        native, exported = (each.finish() for each in recognizers)
        assert exported.text == native.text == entry.text.title()
        assert exported.confidence == pytest.approx(native.confidence, abs=0.05)


def test_an_export_that_scores_otherwise_fails_verification(out):
    native = Model(out / "model.rasr")
    tensors = native.contents.tensors
    shuffled = {**tensors, "network.output.bias": np.roll(tensors["network.output.bias"], 1).data}
    shuffled["network.3.bias"] = (np.asarray(tensors["network.3.bias"]) + 1e3 * np.cos(np.arange(192, dtype="f"))).data
    with pytest.raises(RasrError, match="failed verification"):
        verify_exports(native, {"model.onnx": model_of(native.contents._replace(tensors=shuffled))})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "has no sentences yet"),
        (["--grammar", "controls", "--max-size", "1M"], "can't be shrunk"),
        (["--grammar", "controls", "--list", "contacts"], "has the rule <contacts>"),
    ],
)
def test_what_cannot_be_compiled_is_refused_in_a_line(tmp_path, capsys, options, cause):
    assert cli.main(["english", "--target", "host", "-o", str(tmp_path / "out"), *options]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


def test_inspection_counts_the_networks_operations(out, capsys):
    assert cli.main(["--inspect", str(out / "model.rasr")]) == 0
    patches, blocks = 11 * 96 * 48 + 11 * 48 * 192, 11 * (2 * 192 * 288 + 7 * 192)
    assert f"{patches + blocks + 192 * 48:,}" in capsys.readouterr().out
