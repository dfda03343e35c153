import numpy as np
import pytest

from rasr.compiler.quantising.tables import quantise
from rasr.corpus.manifest import read_corpus
from rasr.evaluation.runner import evaluate
from rasr.evaluation.scenarios import CLEAN
from rasr.runtime import Model
from rasr.runtime.model import container
from rasr.trainer.cli import main
from tools.synthetic_corpus import synthesise

RECORDED = ("seat", "team", "mice", "time", "sign", "knee")
UNRECORDED = ("mean", "sight")
LEXICON = """\
SEAT S IY1 T
TEAM T IY1 M
MICE M AY1 S
TIME T AY1 M
SIGN S AY1 N
KNEE N IY1
MEAN M IY1 N
SIGHT S AY1 T
SINE S AY1 N
ZOOM Z UW1 M
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phones")
    synthesise(folder, words=RECORDED, takes=10, test_takes=2, sample_rate=8000)
    synthesise(folder / "new", words=UNRECORDED, takes=0, test_takes=4, sample_rate=8000)
    (folder / "words.dic").write_text(LEXICON)
    return folder


def rasr_train(folder, method):
    options = {"corpus": folder / "train.csv", "lexicon": folder / "words.dic", "profile": "saloon", "method": method}
    assert main([*(f"--{name}={value}" for name, value in options.items()), "-o", str(folder / method)]) == 0
    return container.read(folder / method)


def walk(phones, pronunciation):
    """The states of a word, from the description alone."""
    padded = ["", *pronunciation.split(), ""]
    for left, phone, right in zip(padded, padded[1:], padded[2:], strict=False):
        for node in phones["trees"][phone]:
            while isinstance(node, list):
                side, number, yes, no = node
                node = yes if {"left": left, "right": right}[side] in phones["classes"][number] else no
            yield node


@pytest.mark.parametrize("method", ["clean", "esniff"])
def test_words_that_were_never_recorded_are_heard(folder, method, capsys):
    bank = quantise(rasr_train(folder, method))
    (folder / "model").write_bytes(container.pack(bank))
    for corpus in ("test.csv", "new/test.csv"):
        (score,) = evaluate({method: Model(folder / "model")}, read_corpus(folder / corpus), [CLEAN])
        assert score.errors <= 1

    summary = capsys.readouterr().out
    assert "zoom (Z)" in summary
    assert "sine is given as sign" in summary

    phones, words = bank.description["phones"], bank.description["words"]
    chains = np.split(bank.tensors["search.states"], bank.tensors["search.starts"][1:-1])
    edges = [(word, chain.tolist()) for word, chain in zip(bank.tensors["search.words"], chains, strict=True)]
    for word in (*RECORDED, *UNRECORDED):
        (pronunciation,) = phones["pronunciations"][word]
        assert (words.index(word), list(walk(phones, pronunciation))) in edges
