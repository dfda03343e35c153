"""rasr-train with a network, on synthetic speech."""

import sys

import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.compiler.quantising.tables import quantise
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.evaluation.study.design import load_recipes
from rasr.runtime import RasrError, Recognizer
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.trainer import cli
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.neural.checkpoint import Checkpoint
from rasr.trainer.recipes import parse_recipe

RATE = 16000

BRIEF = """stages = [
    {{ stage = "spectrum" }}, {{ stage = "mel" }}, {{ stage = "levels" }},
    {{ stage = "network", filters = [4], width = 8, dilations = [2], epochs = 3, vehicles = 0, rate = {rate} }},
]
mixing = {{ copies = 1, noise_colour_db = 0 }}
"""


@pytest.fixture
def train(tiny_corpus, tmp_path):
    def run(name, rate=0.01):
        (recipe := tmp_path / "brief.toml").write_text(BRIEF.format(rate=rate))
        (profile := tmp_path / "idle.toml").write_text('name = "idle"\ncondition = [{ name = "idle" }]')
        inputs = ["--corpus", tiny_corpus.train, "--profile", profile, "--method", recipe, "-o", tmp_path / name]
        return cli.main(list(map(str, inputs)))

    return run


def test_a_stopped_run_resumes_to_the_same_bank_and_takes_no_other_checkpoint(train, tmp_path, monkeypatch, capsys):
    def save_and_stop(checkpoint, epochs, save=Checkpoint.save):
        save(checkpoint, epochs)
        if epochs == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(Checkpoint, "save", save_and_stop)
        assert train("resumed") != 0
    kept = (tmp_path / "resumed.checkpoint").read_bytes()
    assert train("resumed") == 0
    assert "Resuming at epoch 3" in capsys.readouterr().err

    for name, content, rate in (("whole", kept[:-9], 0.01), ("other", kept, 0.02)):
        (tmp_path / f"{name}.checkpoint").write_bytes(content)
        assert train(name, rate) == 0
        assert f"{name}.checkpoint: is damaged, or from other inputs or settings" in capsys.readouterr().err
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "whole").read_bytes()
    assert not list(tmp_path.glob("*.checkpoint"))


def test_without_pytorch_it_says_how_to_install_it(train, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert train("bank") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("brief: needs PyTorch to train; install it with: pip install 'rasr[neural]'")
    assert "esniff-neural" not in [recipe.name for recipe in load_recipes(["all"])]
    with pytest.raises(RasrError, match="needs PyTorch"):
        load_recipes(["esniff-neural"])


@pytest.mark.parametrize(
    ("bands", "settings", "cause"),
    [
        (8, {"filters": [4, 4]}, "8 bands are too few for 2 layers"),
        (32, {"hears": ["condition"]}, "needs a selection stage"),
        (32, {"width": 30}, "multiple of 4"),
        (32, {"delay": 10}, "less than or equal to 9"),
    ],
)
def test_a_network_that_makes_no_sense_is_refused(bands, settings, cause):
    stages = [{"stage": "spectrum"}, {"stage": "mel", "bands": bands}, {"stage": "levels"}]
    with pytest.raises(RasrError, match=cause):
        parse_recipe({"name": "mine", "stages": [*stages, {"stage": "network", **settings}]}, "mine.toml")


def test_a_network_that_was_taught_single_words_hears_a_string_under_a_grammar(tiny_bank_of, tiny_corpus, tmp_path):
    (grammar := tmp_path / "any.gram").write_text("public <any> = (cancel | navigate | radio)+;")
    model = model_of(quantise(with_grammars(container.read(tiny_bank_of("esniff-neural")), [grammar])))
    utterances, recognizer = read_corpus(tiny_corpus.test).utterances[::2], Recognizer(model, reject=False)
    for utterance in utterances:
        samples = load_samples(utterance.audio, RATE)
        start, end = find_speech(samples, RATE, one_word=True, trimmed=False)
        word = samples[round(start * RATE) : round((end + 0.05) * RATE)]
        recognizer.accept(word / np.abs(word).max())
    assert recognizer.finish().text.split() == [each.words[0] for each in utterances]
