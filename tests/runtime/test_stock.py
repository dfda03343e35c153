"""The model that comes with the package."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from rasr.runtime import Model
from rasr.runtime.cli import main
from rasr.runtime.stock import model_path
from rasr.trainer.corpus.manifest import read_corpus


def test_it_hears_real_speakers_that_it_was_not_trained_on(real_data, monkeypatch, capsys):
    monkeypatch.chdir(real_data)  # which has a folder named commands
    utterances = read_corpus(real_data / "commands/test.csv").utterances[::5]
    assert main(["commands", "--json", *(str(each.audio) for each in utterances)]) == 0
    heard = [json.loads(line)["text"] for line in capsys.readouterr().out.splitlines()]
    assert sum(text == each.words[0] for text, each in zip(heard, utterances, strict=True)) >= 0.9 * len(heard)


def test_it_is_small_and_holds_no_audio():
    assert Path(model_path("commands")).stat().st_size <= 300_000
    assert not any(name.startswith("held_out") for name in Model("commands")._contents.tensors)


def test_a_file_of_the_same_name_comes_first(tiny_bank, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert Model("commands").method == "esniff-neural"
    shutil.copy(tiny_bank, "commands")
    assert Model("commands").method == "esniff"


def test_a_run_imports_none_of_the_large_modules_that_it_can_do_without(tiny_corpus, tmp_path):
    (tmp_path / "rasr").mkdir()
    (tmp_path / "rasr/runtime").symlink_to(Path(model_path("commands")).parents[1])
    program = "import sys; from rasr.runtime.cli import main; main(); print(*sys.modules)"
    audio = read_corpus(tiny_corpus.test).utterances[0].audio
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", program, "commands", audio, "--json"], cwd=tmp_path, text=True
    )
    imported = set(printed.splitlines()[-1].split())
    assert "rasr.runtime.scoring.network" in imported
    assert not imported & {
        "argparse",
        "contextlib",
        "importlib",
        "inspect",
        "json",
        "pathlib",
        "re",
        "shutil",
        "typing",
    }
