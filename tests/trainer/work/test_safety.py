"""rasr-train loses none of the user's files, and leaks no voice."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import read_profile
from rasr.runtime.model import container
from rasr.runtime.stock import model_path
from rasr.trainer import cli
from rasr.trainer.pipeline import trainer as trainer
from rasr.trainer.pipeline.training import train_each
from rasr.trainer.recipes import load_recipe
from rasr.trainer.work import workers


@pytest.fixture
def rows(train, brief_corpus):
    """The corpus as mine.csv, without its speakers."""
    shutil.copytree(brief_corpus.train.parent / "train", "train")
    rows = [row[:2] for row in csv.reader(brief_corpus.train.read_text().splitlines())][1:]
    write_corpus(rows)
    return rows


def write_corpus(rows):
    Path("mine.csv").write_text("audio,text\n" + "".join(f"{audio},{text}\n" for audio, text in rows))


@pytest.mark.parametrize("output", ["mine.csv", "van.toml", "brief.toml", "hiss.wav", "train/go_00.wav", "coupe.toml"])
def test_no_file_of_the_users_is_replaced(train, rows, capsys, output):
    before = Path(output).read_bytes()
    assert train(f"--corpus mine.csv -o {output}") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "would be written over" in line
    assert Path(output).read_bytes() == before


def test_the_bank_that_training_starts_from_is_kept(train, capsys):
    pytest.importorskip("torch")
    shutil.copy(model_path("english"), "first")
    Path("onward.toml").write_text('start = "first"\n[network]\n')
    assert train("--method onward.toml -o first") == 2
    assert "first: is an input" in capsys.readouterr().err


def test_a_file_that_is_named_as_the_checkpoint_is_kept(train, capsys):
    Path("bank.checkpoint").write_text("notes")
    assert train("-o bank") == 2
    assert "bank.checkpoint: is not a rasr checkpoint" in capsys.readouterr().err


def test_bad_rows_stop_the_run_and_are_all_listed(train, rows, capsys):
    write_corpus([*rows, ("a.wav", "go"), ("b.wav", "map"), ("c.wav", "go")])
    for strict in ("", "--strict"):
        assert train(f"--corpus mine.csv {strict} -o bank") == 2
        lines = capsys.readouterr().err.splitlines()
        assert [line.split(": ")[2] for line in lines] == ["a.wav", "b.wav", "c.wav"]
        assert not Path("bank").exists()
    assert train("--corpus mine.csv --method cms --no-strict -o bank") == 0
    summary = capsys.readouterr().out
    assert "skipped 3 of 15 utterances" in summary
    assert "no new voice was tested" in summary


def test_a_word_with_no_good_row_stops_even_a_lenient_run(train, rows, capsys):
    write_corpus([*rows, *[("lost.wav", "two")] * 3])
    assert train("--corpus mine.csv --no-strict -o bank") == 2
    assert "every row that says 'two' is bad" in capsys.readouterr().err
    assert not Path("bank").exists()


@pytest.mark.parametrize(
    "second", ["-o banks/van", "--cache scratch -o banks/van", "--profile van.toml saloon -o banks"]
)
def test_a_second_run_to_the_same_output_is_refused(train, rows, monkeypatch, capsys, second):
    def run_again(*_):
        cached = sorted(Path("banks").rglob("*"))
        assert train(second) == 2
        assert sorted(Path("banks").rglob("*")) == cached
        raise KeyboardInterrupt

    monkeypatch.setattr(trainer, "summarise", run_again)
    assert train("--corpus mine.csv --method cms -o banks/van") == 130
    assert "banks/van: another run is writing it" in capsys.readouterr().err


@pytest.mark.parametrize("strict", ["", "--no-strict"])
def test_a_long_recording_to_reject_is_cut_up(train, rows, capsys, strict):
    soundfile.write("talk.wav", np.random.default_rng(0).normal(0, 0.1, 8000 * 40), 8000)
    Path("others.csv").write_text("audio,text\ntalk.wav,\n")
    assert train(f"--corpus mine.csv --method cms --reject others.csv {strict} -o bank") == 0
    assert "speech played backwards, 20 recordings" in capsys.readouterr().out


@pytest.mark.parametrize("private", ["train/go_00.wav", "hiss.wav", None])
def test_the_bank_and_the_cache_are_as_private_as_the_recordings(train, rows, monkeypatch, usual_umask, private):
    modes, pack = {}, cli.pack

    def look_and_pack(bank):
        modes.update({path: path.stat().st_mode for path in [Path("bank.cache"), *Path("bank.cache").rglob("*")]})
        return pack(bank)

    for path in Path().rglob("*"):
        path.chmod(0o600 if str(path) == private else 0o755)
    monkeypatch.setattr(cli, "pack", look_and_pack)
    assert train("--corpus mine.csv --method cms -o bank") == 0
    assert len(modes) > 3
    assert {mode & 0o044 for mode in (*modes.values(), Path("bank").stat().st_mode)} == {0 if private else 0o044}


def test_a_worker_process_writes_as_privately_as_its_phase(tmp_path, usual_umask):
    (phase := tmp_path / "phase").mkdir(0o700)
    list(workers.PROCESSES.map(Path.touch, [phase / "shard"], phase))
    assert (phase / "shard").stat().st_mode & 0o777 == 0o600


def test_few_speakers_are_scored_as_new_voices_and_all_are_in_the_bank(train, brief_corpus, capsys):
    assert train("--method cms -o bank") == 0
    summary = capsys.readouterr().out
    assert "2 recordings by 1 other speaker, in a first training" in summary
    assert "too few speakers to trust" in summary
    inputs = read_corpus(brief_corpus.train), read_profile("van.toml"), [load_recipe("cms")]
    (whole,), (first,) = (train_each(*inputs, validation=each) for each in (False, True))
    assert container.pack(first) != container.pack(whole) == Path("bank").read_bytes()
