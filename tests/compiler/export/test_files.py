"""The files as other people's programs see them."""

import json
import platform
import re
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import onnx
import pytest
from ai_edge_litert import schema_py_generated as schema

import rasr.runtime
from rasr.compiler.grammar import with_grammars
from rasr.runtime import Model
from rasr.runtime.methods.native import Engine
from rasr.runtime.model import container
from tests.compiler.banks import random_bank
from tests.compiler.export.files import exported, noisy_words, results

DOCS = Path(__file__).parents[3] / "docs/backends.md"
# Between them they have every graph and every scorer.
METHODS = ("esniff", "bank-vts", "log-add", "pmc", "vts-model", "semi-continuous", "lda-pmc")
HEAR_WITH_TFLITE_RUNTIME = """
import importlib.util, json, sys
import numpy, tflite_runtime
from rasr.runtime import Model, Recognizer

assert not importlib.util.find_spec("ai_edge_litert")
for path in sys.argv[1:]:
    recognizer = Recognizer(Model(path, backend="tflite"), reject=False)
    recognizer.accept(numpy.load("samples.npy"))
    print(json.dumps(recognizer.finish()))
"""


@pytest.fixture(scope="module")
def models(tiny_bank_of, tmp_path_factory):
    return {each: exported(container.read(tiny_bank_of(each)), tmp_path_factory.mktemp(each)) for each in METHODS}


def read_tflite(model):
    return schema.ModelT.InitFromPackedBuf(model.with_suffix(".tflite").read_bytes())


def nodes_of(graph):
    for node in graph.node:
        yield node
        for attribute in node.attribute:
            yield from nodes_of(attribute.g)


def quantised_values(model):
    """How many the scorer has, but for those of the guide that `vts_model` uses for its estimate of the noise."""
    contents = container.read(model)
    scorer = contents.description["stages"][-1]["name"]
    tables = [each for name, each in contents.tensors.items() if name.startswith(scorer) and ".guide." not in name]
    return sum(table.nbytes for table in tables if table.format == "b")


@pytest.mark.parametrize("method", METHODS)
def test_onnx_passes_the_full_check_with_standard_operators_and_weights_in_bytes(models, method):
    model = onnx.load(models[method].with_suffix(".onnx"))
    onnx.checker.check_model(model, full_check=True)
    assert {each.domain for each in (*model.opset_import, *nodes_of(model.graph))} == {""}
    codes = [each for each in model.graph.initializer if each.data_type == onnx.TensorProto.INT8]
    assert sum(len(each.raw_data) for each in codes) >= quantised_values(models[method]) > 0


@pytest.mark.parametrize("method", METHODS)
def test_tflite_has_builtin_operators_and_weights_in_bytes(models, method):
    model = read_tflite(models[method])
    assert all(
        code.builtinCode != schema.BuiltinOperator.CUSTOM and not code.customCode for code in model.operatorCodes
    )
    codes = {each.buffer for graph in model.subgraphs for each in graph.tensors if each.type == schema.TensorType.INT8}
    assert sum(len(model.buffers[buffer].data) for buffer in codes - {0}) >= quantised_values(models[method]) > 0


def test_both_carry_the_same_metadata(models):
    path, tflite = models["esniff"], read_tflite(models["esniff"])
    metadata = {each.key: each.value for each in onnx.load(path.with_suffix(".onnx")).metadata_props}
    of_tflite = {each.name.decode(): bytes(tflite.buffers[each.buffer].data).decode() for each in tflite.metadata}
    assert metadata.pop("rasr_seal")[:-8] == of_tflite.pop("rasr_seal")[:-8]
    assert metadata == of_tflite

    model = Model(path)
    assert metadata["method"] == model.method
    assert int(metadata["sample_rate"]) == model.sample_rate
    assert [json.loads(metadata[key]) for key in ("words", "conditions")] == [[*model.words], [*model.conditions]]
    graphs = {stage["name"]: stage["graph"] for stage in json.loads(metadata["stages"]) if stage["graph"]}
    assert graphs == {"selection": "conditions", "vts_mmse": "vts_mmse", "gaussians": "states"}


def test_word_states_hold_the_words_of_every_grammar(tmp_path):
    for word in ("stop", "left"):
        (tmp_path / f"{word}.gram").write_text(f"#JSGF V1.0; grammar {word}; public <word> = {word};")
    path = exported(with_grammars(random_bank(), sorted(tmp_path.glob("*.gram"))), tmp_path)
    metadata = {each.key: each.value for each in onnx.load(path.with_suffix(".onnx")).metadata_props}
    assert json.loads(metadata["word_states"]).keys() - {""} == {"stop", "left"}


def test_docs_name_every_input_output_and_key(models):
    names = set()
    for path in models.values():
        model = onnx.load(path.with_suffix(".onnx"))
        names |= {each.name for each in (*model.graph.input, *model.graph.output)}
        names |= {each.key for each in model.metadata_props}
    assert names <= set(re.findall(r"`(\w+)`", DOCS.read_text()))


def test_examples_in_the_docs_hear_a_word_without_rasr(models, tiny_corpus, tmp_path):
    path, (word, samples) = models["esniff"], noisy_words(tiny_corpus)[1]
    contents = container.read(path)
    front_end = Engine(
        contents._replace(description=contents.description | {"stages": contents.description["stages"][:-1]})
    )
    front_end.accept(samples.tobytes(), True)
    front_end.finish()
    np.savez(
        tmp_path / "utterance.npz",
        features=np.array(front_end.utterance.features).T,
        set=front_end.utterance.chosen_set,
    )
    (tmp_path / "out").symlink_to(path.parent)

    examples = re.findall(r"```python\n(.*?)```", DOCS.read_text().partition("## Without rasr")[2], re.DOTALL)
    program = "\n".join(["import sys; sys.modules['rasr'] = None", *examples])
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split() == [word, word]


@pytest.mark.skipif(
    sys.version_info[:2] != (3, 11) or platform.libc_ver()[0] != "glibc", reason="tflite-runtime has no wheel for this"
)
def test_tflite_runtime_runs_the_files_in_an_environment_of_its_own(models, tiny_corpus, tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    python = tmp_path / "venv/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python, "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-compile", "tflite-runtime==2.14.0", "numpy<2"], check=True)
    (tmp_path / "rasr").mkdir()
    (tmp_path / "rasr/runtime").symlink_to(Path(rasr.runtime.__file__).parent)
    _, samples = noisy_words(tiny_corpus)[0]
    np.save(tmp_path / "samples.npy", samples)

    printed = subprocess.check_output([python, "-E", "-c", HEAR_WITH_TFLITE_RUNTIME, *models.values()], cwd=tmp_path)
    for line, path in zip(printed.splitlines(), models.values(), strict=True):
        assert json.loads(line) == pytest.approx(list(results(Model(path), [samples])[0]), abs=0.002)
