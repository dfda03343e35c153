"""rasr-eval, with a stand-in recogniser whose every answer can be foretold."""

import csv
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from rasr.evaluation import cli, page, runner, systems
from rasr.runtime.errors import RasrError

PAGE = "<title>A page by rasr</title>"


class PitchModel:
    """Its file lists its words, from the lowest pitch to the highest."""

    sample_rate = 8000

    def __init__(self, path):
        self.method, self.words = "pitch", path.read_text().split()


class PitchSystem:
    workstation_only, staged, packed, max_seconds, tags = False, True, bytes(2048), 30, ()

    def __init__(self, name, path, grammar):
        self.name, self.model, self.grammar = name, PitchModel(path), grammar

    def compiled(self):
        return self


class PitchRecognizer:
    """Names the strongest frequency that it hears."""

    def __init__(self, model, *, sample_rate, reject, grammar):
        assert not reject
        self.words, self.sample_rate, self.thread = model.words, sample_rate, threading.get_ident()

    def accept(self, pcm):
        assert threading.get_ident() == self.thread
        self.hz = np.abs(np.fft.rfft(pcm)).argmax() * self.sample_rate / len(pcm)

    def finish(self):
        text = self.words[0] if self.hz < 1000 else self.words[-1]
        return SimpleNamespace(text=text, condition=None, snr_db=9.5, confidence=1.0, values={})


@pytest.fixture
def rasr_eval(tone_corpus, monkeypatch):
    monkeypatch.setattr(systems.System, "open", PitchSystem)
    monkeypatch.setattr(systems, "TIMED_CLIPS", 2)
    monkeypatch.setattr(page, "render_page", lambda comparison: PAGE)
    monkeypatch.setattr(runner, "Recognizer", PitchRecognizer)
    monkeypatch.chdir(tone_corpus.parent)
    Path("bank").write_text("low high")
    Path("deaf").write_text("low")
    return lambda line: cli.main(["--corpus", "test.csv", "-o", "report", *line.split()])


def results():
    with Path("report/results.csv").open() as file:
        header, *rows = (",".join(row[:5]) for row in csv.reader(file))
    assert header == "model,noise,snr_db,words,errors"
    return rows


def test_without_noise_the_corpus_is_scored_as_it_is(rasr_eval, capsys):
    assert rasr_eval("bank deaf") == 0
    assert results() == ["bank,clean,,6,0", "deaf,clean,,6,4"]
    output = capsys.readouterr()
    assert output.out.splitlines()[-3].split() == ["deaf", "clean", *"6400", "66.7", "30.0", "-", "90.3"]
    assert output.err == "rasr-eval: warning: deaf lacks words of the corpus: high\n"


def test_the_folder_has_each_model_and_each_utterance_too(rasr_eval):
    assert rasr_eval("deaf bank") == 0
    with Path("report/models.csv").open() as file:
        models = [(row["model"], row["recommended"], row["p_value"], row["trn"]) for row in csv.DictReader(file)]
    assert models == [("bank", "1", "", "trn/bank"), ("deaf", "0", "0.125", "trn/deaf")]
    assert Path("report/utterances.csv").read_text().splitlines()[3] == "deaf,clean,,4,2.wav,,high,low,1,0,0,,9.5"
    assert Path("report/trn/deaf/clean.trn").read_text().splitlines()[2] == "low (unknown_4)"
    assert Path("report/report.html").read_text() == PAGE


@pytest.mark.parametrize(
    ("limit", "line"),
    [("--max-size 2K", "Recommended: bank"), ("--max-size 2047", "No method"), ("--max-cpu 0.000001%", "No method")],
)
def test_a_limit_brings_a_recommendation(rasr_eval, capsys, limit, line):
    assert rasr_eval(f"deaf bank {limit}") == 0
    assert line in capsys.readouterr().out


def test_there_is_a_row_for_each_model_noise_and_snr(rasr_eval):
    assert rasr_eval("bank deaf --noise hum.wav whine.wav --snr 20 -7.5") == 0
    assert results() == [
        *("bank,hum,20,6,0", "bank,hum,-7.5,6,4", "bank,whine,20,6,0", "bank,whine,-7.5,6,2"),
        *("deaf,hum,20,6,4", "deaf,hum,-7.5,6,4", "deaf,whine,20,6,4", "deaf,whine,-7.5,6,4"),
    ]


def test_noises_that_take_turns_are_scored_as_one_with_a_mean(rasr_eval, capsys):
    assert rasr_eval("bank --noise hum.wav whine.wav --take-turns --snr 20 -5") == 0
    assert results() == ["bank,hum+whine,20,6,0", "bank,hum+whine,-5,6,3"]
    assert "bank hum+whine mean 12 3 0 0 25.0" in " ".join(capsys.readouterr().out.split())


def test_white_noise_needs_no_file_and_snrs_have_a_default(rasr_eval):
    assert rasr_eval("bank --white --other-microphone --seed 3") == 0
    assert results() == [f"bank,white,{snr_db},6,0" for snr_db in (10, 5, 0, -5)]


@pytest.mark.parametrize(("flag", "note"), [("", "are trimmed"), ("--no-pad", "Not padded, as asked")])
def test_it_says_whether_it_padded(rasr_eval, capsys, flag, note):
    rasr_eval(f"bank --noise hum.wav {flag}")
    assert note in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bank --noise rain.wav", "rain.wav: no such file"),
        ("bank --noise hum.wav other/hum.flac", "another noise is named hum"),
        ("bank --snr 5", "give --noise"),
        ("bank --corpus hum.wav", "hum.wav: is not a text file"),
        ("bank -o hum.wav", "hum.wav: is a file, but a folder is needed"),
    ],
)
def test_bad_input_gets_one_line_and_no_report(rasr_eval, capsys, line, cause):
    assert rasr_eval(line) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert cause in output.err
    assert not Path("report").exists()


@pytest.mark.parametrize(
    "flag", ["--snr nan", "--snr loud", "--snr 1000", "--seed -1", "--max-size big", "--max-cpu 0", "--max-cpu fast"]
)
def test_a_senseless_number_is_refused(rasr_eval, flag):
    with pytest.raises(SystemExit, match="2"):
        rasr_eval(f"bank --white {flag}")


def test_a_bad_file_and_one_that_padding_makes_too_long_stop_it_unless_it_is_told_to_go_on(
    rasr_eval, monkeypatch, capsys
):
    monkeypatch.setattr(page, "render_page", lambda comparison: "\n".join(comparison.background.caveats))
    soundfile.write("5.wav", np.tile(soundfile.read("5.wav")[0], 59), 8000)
    assert rasr_eval("bank --white --snr 20") == 2
    assert "row 7: 5.wav: lasts 30.3 s when padded" in capsys.readouterr().err
    Path("0.wav").write_text("not audio")
    assert rasr_eval("bank --white --snr 20 --no-strict") == 0
    assert results() == ["bank,white,20,4,0"]
    summary, warnings = capsys.readouterr()
    assert "skipped 2 of 6" in summary
    assert "row 2: 0.wav" in warnings and "row 7: 5.wav" in warnings
    assert "skipped 2 of 6" in Path("report/report.html").read_text()


def test_a_word_with_no_good_recording_is_never_left_out_of_the_score(rasr_eval, capsys):
    Path("0.wav").unlink()
    Path("1.wav").unlink()
    assert rasr_eval("bank --no-strict") == 2
    assert "every row that says 'low' is bad" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["utterances.csv", "results.csv", "models.csv", "rejection.csv", "report.html", "trn/reference.trn"]
)
def test_no_file_of_the_users_is_replaced(rasr_eval, capsys, name):
    Path("trn").mkdir()
    shutil.copy("test.csv", name)
    assert rasr_eval("bank --threshold 0.5 -o .") == 2
    assert f"{name}: is not a part of a rasr report" in capsys.readouterr().err
    assert Path(name).read_bytes() == Path("test.csv").read_bytes()


def test_its_own_table_is_kept_when_that_is_the_corpus(rasr_eval, capsys):
    assert rasr_eval("bank -o .") == 0
    assert rasr_eval("deaf --corpus utterances.csv -o .") == 2
    assert "utterances.csv: is an input" in capsys.readouterr().err


def test_a_reused_folder_keeps_nothing_of_the_last_report_and_all_else(rasr_eval):
    assert rasr_eval("bank deaf --threshold 0.5 --white --snr 5") == 0
    for name in ("notes.txt", "trn/deaf/mine.trn"):
        Path("report", name).write_text("mine (a-1)\n")
    assert rasr_eval("deaf") == rasr_eval("deaf -o fresh") == 0
    reused, fresh = ({str(path.relative_to(each)) for path in Path(each).rglob("*")} for each in ("report", "fresh"))
    assert reused == fresh | {"notes.txt", "trn/deaf/mine.trn"}


def test_a_second_run_to_the_same_folder_is_refused(rasr_eval, monkeypatch, capsys):
    monkeypatch.setattr(page, "render_page", lambda comparison: f"the other run ended with {rasr_eval('deaf')}")
    assert rasr_eval("bank") == 0
    assert "another run is writing it" in capsys.readouterr().err
    assert Path("report/report.html").read_text().endswith("with 2")


@pytest.mark.parametrize("private", ["3.wav", "hum.wav", "bank", None])
def test_the_report_is_as_private_as_its_sources(rasr_eval, usual_umask, private):
    for path in Path().iterdir():
        path.chmod(0o600 if path.name == private else 0o644)
    assert rasr_eval("bank --noise hum.wav --snr 5") == 0
    assert {path.stat().st_mode & 0o044 for path in Path("report").rglob("*")} == {0 if private else 0o044}


@pytest.mark.parametrize("corpus", ["words", "kaldi", "voice.tsv"])
def test_a_corpus_in_any_form_gives_the_same_result(rasr_eval, corpus):
    rows = [line.split(",") for line in Path("test.csv").read_text().splitlines()[1:]]
    for folder in ("words/low", "words/high", "kaldi", "clips"):
        Path(folder).mkdir(parents=True)
    for audio, word in rows:
        shutil.copy(audio, f"words/{word}")
        shutil.move(audio, "clips")
    Path("kaldi/wav.scp").write_text("".join(f"{audio} {Path('clips', audio).resolve()}\n" for audio, _ in rows))
    Path("kaldi/text").write_text("".join(f"{audio} {word}\n" for audio, word in rows))
    Path("voice.tsv").write_text("client_id\tpath\tsentence\n" + "".join(f"a\t{a}\t{word}\n" for a, word in rows))
    assert rasr_eval(f"bank deaf --corpus {corpus}") == 0
    assert results() == ["bank,clean,,6,0", "deaf,clean,,6,4"]
    assert len({line.split()[-1] for line in Path("report/trn/reference.trn").read_text().splitlines()}) == 6


def test_scoring_uses_every_core(rasr_eval, monkeypatch):
    all_at_once, accept = threading.Barrier(3, timeout=60), PitchRecognizer.accept
    monkeypatch.setattr(runner, "cpu_count", lambda: 3)
    monkeypatch.setattr(PitchRecognizer, "accept", lambda self, pcm: (all_at_once.wait(), accept(self, pcm)))
    assert cli.main(["bank", "--corpus", "test.csv"]) == 0


def test_a_file_that_the_recogniser_refuses_is_named_by_its_row(rasr_eval, monkeypatch, capsys):
    def refuse(self, pcm):
        raise RasrError("is too long")

    monkeypatch.setattr(PitchRecognizer, "accept", refuse)
    assert rasr_eval("bank") == 2
    assert capsys.readouterr().err == "rasr-eval: test.csv, row 2: is too long\n"
