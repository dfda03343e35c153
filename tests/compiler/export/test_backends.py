"""The runtime, computing through the files."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from rasr.compiler.export import FORMATS
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.audio import read_audio
from rasr.runtime.backends import seal, sessions
from rasr.runtime.model import container
from rasr.trainer.recipes import car_methods, load_recipe
from tests.compiler.banks import random_bank, with_tensor
from tests.compiler.export.files import RATE, exported, noisy_words, results, written

NEWER_FIXTURES = Path(__file__).parents[2] / "fixtures/format-2"


@pytest.fixture(scope="module")
def speech(tiny_corpus):
    return [samples for _, samples in noisy_words(tiny_corpus)]


@pytest.fixture(scope="module")
def esniff(tiny_bank, tmp_path_factory):
    return exported(container.read(tiny_bank), tmp_path_factory.mktemp("esniff"))


@pytest.fixture
def small(tmp_path):
    return exported(random_bank(), tmp_path)


def assert_alike(heard, expected):
    for ours, theirs in zip(heard, expected, strict=True):
        assert tuple(ours) == pytest.approx(tuple(theirs), abs=0.002, nan_ok=True)


@pytest.mark.parametrize("method", car_methods())
def test_every_method_gives_the_native_results_through_its_graphs(tiny_bank_of, method, speech, tmp_path, monkeypatch):
    def run(session, graph, *arguments, proceed=sessions.Session.run):
        graphs_run.add(graph)
        return proceed(session, graph, *arguments)

    monkeypatch.setattr(sessions.Session, "run", run)
    path, kinds = exported(container.read(tiny_bank_of(method)), tmp_path), repr(load_recipe(method).stages)
    expected = results(Model(path), speech)
    for backend in FORMATS:
        graphs_run = set()
        assert_alike(results(Model(path, backend=backend), speech), expected)
        assert graphs_run == {"states"} | {
            graph for graph, stage in (("conditions", "Selection("), ("vts_mmse", "VtsMmse(")) if stage in kinds
        }


@pytest.mark.parametrize("stored", sorted(NEWER_FIXTURES.parent.glob("format-2*/*.rasr")), ids=lambda path: path.stem)
def test_shrunk_models_and_grammars_give_the_native_results(stored, tmp_path):
    path = written(container.read(stored), tmp_path)
    audio = [np.divide(read_audio(each).samples, 1 << 15) for each in sorted(NEWER_FIXTURES.glob("*.wav"))]
    for backend in FORMATS:
        assert_alike(results(Model(path, backend=backend), audio), results(Model(path), audio))


def test_long_short_and_silent_audio_give_the_native_words(esniff, backend, speech):
    odd = [[], [0.5], np.zeros(RATE), speech[0][:500], np.pad(speech[1], 4 * RATE, "constant", constant_values=1e-3)]
    heard, expected = (results(Model(esniff, backend=name), odd) for name in (backend, "native"))
    assert [each.text for each in heard] == [each.text for each in expected]


def test_words_come_from_the_file_and_not_from_the_model(small, backend, tmp_path):
    bank, tones = random_bank(), [np.sin(np.arange(4000) * step) * np.hanning(4000) for step in (0.2, 0.6, 1.2, 2.3)]
    other = exported(with_tensor(bank, "gaussians.means", -np.asarray(bank.tensors["gaussians.means"])), tmp_path / "2")
    content = other.with_suffix(f".{backend}").read_bytes()
    forged = seal.sealed(seal.SEAL.sub(seal.blank_seal(small.read_bytes()).encode(), content))
    small.with_suffix(f".{backend}").write_bytes(forged)
    opened = [(small, "native"), (small, backend), (other, "native")]
    native, heard, of_other = (results(Model(path, backend=name), tones) for path, name in opened)
    assert_alike(heard, of_other)
    assert [each.text for each in heard] != [each.text for each in native]


def test_threads_share_a_model(esniff, backend, speech):
    model = Model(esniff, backend=backend)
    with ThreadPoolExecutor(4) as pool:
        heard = list(pool.map(lambda samples: results(model, [samples]), speech * 8))
    assert heard == [results(model, [samples]) for samples in speech] * 8


def test_file_of_another_model_is_refused(small, backend):
    small.write_bytes(container.pack(random_bank(sets=3)))
    with pytest.raises(RasrError, match=rf"model\.{backend}: belongs to another model"):
        Model(small, backend=backend)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: b"", "is not from rasr-compile"),
        (lambda content: content[:2000] + bytes([content[2000] ^ 1]) + content[2001:], "checksum is wrong"),
        (lambda content: seal.sealed(content.replace(b"rasr-seal:1", b"rasr-seal:2")), "upgrade rasr"),
        (lambda content: seal.sealed(b"?" + seal.SEAL.search(content)[0]), "cannot be loaded"),
    ],
    ids=["empty", "changed", "newer", "senseless"],
)
def test_bad_file_is_refused(small, backend, change, cause):
    path = small.with_suffix(f".{backend}")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(RasrError, match=rf"model\.{backend}: .*{cause}"):
        Model(small, backend=backend)


def test_missing_file_says_where_it_comes_from(small, backend):
    small.with_suffix(f".{backend}").unlink()
    with pytest.raises(RasrError, match=rf"model\.{backend}: No such file.*rasr-compile"):
        Model(small, backend=backend)


def test_missing_library_is_named(small, backend, monkeypatch):
    for library in ("onnxruntime", "ai_edge_litert"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(RasrError, match=r"back end needs (onnxruntime|ai-edge-litert or tflite-runtime)"):
        Model(small, backend=backend)


def test_unknown_back_end_is_refused(small):
    with pytest.raises(RasrError, match="choose from native, onnx, tflite"):
        Model(small, backend="torch")


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (lambda *_: 1 / 0, pytest.raises(RasrError, match=r"model\.onnx: cannot be run: division by zero")),
        (lambda *_: [np.zeros((1, 1), np.float32)], pytest.raises(RasrError, match="wrong shape")),
        (lambda *_: signal.default_int_handler(signal.SIGINT, None), pytest.raises(KeyboardInterrupt)),
    ],
    ids=["failure", "shape", "interrupt"],
)
def test_what_is_raised_in_a_back_end_reaches_the_caller(esniff, speech, monkeypatch, fault, raised):
    recognizer = Recognizer(Model(esniff, backend="onnx"), reject=False)
    recognizer.accept(speech[0])
    with monkeypatch.context() as patch, raised:
        patch.setattr(sessions.OnnxSession, "_run", fault)
        recognizer.finish()
    recognizer.accept(speech[0])
    assert_alike([recognizer.finish()], results(Model(esniff), speech[:1]))
