"""rasr-train --from, on real words, in far fewer steps than it usually takes."""

from functools import partial

import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.runtime.model import container
from rasr.trainer import cli
from rasr.trainer.adaptation import training
from rasr.trainer.adaptation.cabin import Condition
from rasr.trainer.adaptation.fitting import STAGES
from tests.streaming import english, units_of


@pytest.fixture
def adapt(real_data, tmp_path, monkeypatch, capsys):
    said = [each for each in read_corpus(real_data / "commands/test.csv").utterances if each.words[0] in ("no", "go")]
    rows = [f"{each.audio},{each.words[0]},{'ab'[number % 2]}\n" for number, each in enumerate(said[::5])]
    (tmp_path / "corpus.csv").write_text("".join(["audio,text,speaker\n", *rows]))
    real = training.adapt

    def adapt(start, *stages):
        monkeypatch.setattr(training, "adapt", partial(real, stages=stages))
        options = [
            "--corpus",
            tmp_path / "corpus.csv",
            "--profile",
            real_data / "profile.toml",
            "-o",
            tmp_path / "bank",
        ]
        assert cli.main(["--from", *map(str, (start, *options))]) == 0
        return container.read(tmp_path / "bank"), capsys.readouterr().out

    return adapt


def test_it_mends_a_network_that_is_deaf_to_a_phone_and_says_by_how_much(adapt, tmp_path):
    bias, (deaf_to,) = np.array(english().tensors["network.output.bias"]), units_of("G")
    bias[deaf_to] -= 8
    deaf = english()._replace(tensors={**english().tensors, "network.output.bias": bias.data})
    (tmp_path / "deaf").write_bytes(container.pack(deaf))
    bank, summary = adapt(tmp_path / "deaf", STAGES[0]._replace(steps=2), STAGES[1]._replace(steps=12, rate=0.5))
    assert bank.tensors["network.output.bias"][deaf_to] > bias[deaf_to] + 2
    assert bank.tensors["network.0.bias"] != deaf.tensors["network.0.bias"]
    assert "fewer than deaf (95% interval" in summary
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bank", "corpus.csv", "deaf"]


def test_where_it_does_harm_the_bank_is_the_one_that_it_started_from(adapt):
    bank, summary = adapt("english", STAGES[0]._replace(steps=3, rate=0.1, kept_share=1))
    assert dict(bank.tensors) == dict(english().tensors)
    assert "Adapting made it no better, so the bank is english as it was" in summary


def test_no_fold_trains_on_the_noise_that_it_is_tried_in():
    parts = [Condition(np.arange(23)[:, None], 0).split(fold, 5) for fold in range(5)]
    assert all(sorted([*kept.power.flat, *held.power.flat]) == list(range(23)) for kept, held in parts)
    assert [frame for _, held in parts for frame in held.power.flat] == list(range(23))


def test_only_a_streaming_bank_can_be_adapted(tmp_path, capsys):
    assert cli.main(["--from", "commands", "--corpus", "c.csv", "--profile", "saloon", "-o", str(tmp_path / "b")]) == 2
    assert "commands: is not the bank of a streaming network" in capsys.readouterr().err
