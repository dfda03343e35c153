"""The model that comes with the package."""

import json
import shutil
from pathlib import Path

from rasr.corpus.manifest import read_corpus
from rasr.runtime import Model
from rasr.runtime.command.cli import main
from rasr.runtime.stock import model_path


def test_it_hears_real_speakers_that_it_was_not_trained_on(real_data, monkeypatch, capsys):
    monkeypatch.chdir(real_data)  # which has a folder named commands
    utterances = read_corpus(real_data / "commands/test.csv").utterances[::5]
    assert main(["commands", "--json", *(str(each.audio) for each in utterances)]) == 0
    heard = [json.loads(line)["text"] for line in capsys.readouterr().out.splitlines()]
    assert sum(text == each.words[0] for text, each in zip(heard, utterances, strict=True)) >= 0.9 * len(heard)


def test_it_rejects_words_that_it_does_not_know(real_data, capsys):
    others = read_corpus(real_data / "commands/other_test.csv").utterances
    main(["commands", "--json", *(str(each.audio) for each in others)])
    accepted = [json.loads(line)["text"] != "" for line in capsys.readouterr().out.splitlines()]
    assert len(accepted) == len(others) > 30
    assert sum(accepted) <= 0.15 * len(others)


def test_it_is_small_and_holds_no_audio():
    assert Path(model_path("commands")).stat().st_size <= 300_000
    assert not any(name.startswith("held_out") for name in Model("commands").contents.tensors)


def test_a_file_of_the_same_name_comes_first(tiny_bank, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert Model("commands").method == "esniff-neural"
    shutil.copy(tiny_bank, "commands")
    assert Model("commands").method == "esniff"
