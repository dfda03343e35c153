"""rasr-study from end to end, on a few recordings and with methods that train in a moment."""

import csv
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.compiler.shrinking.budget import fit
from rasr.corpus.manifest import read_corpus
from rasr.evaluation import cli as rasr_eval
from rasr.evaluation import page, systems
from rasr.evaluation.page import rendering
from rasr.evaluation.study import cli, work
from rasr.runtime.model import container
from rasr.trainer import cli as rasr_train
from rasr.trainer.data.mixer import Mixer

RECIPE = """
stages = [
    {{ stage = "spectrum" }}, {{ stage = "{bands}" }}, {{ stage = "levels" }}, {{ stage = "cepstra", count = {count} }},
    {{ stage = "gaussians", gaussians = 1 }},
]
mixing = {{ copies = 2, noise_colour_db = 0 }}
"""
METHODS = {"wide": ("mel", 13), "narrow": ("mel", 4), "bark": ("bark", 13)}
TITLE = "<title>A page by rasr</title>"
INPUTS = "--corpus train.csv --profile car.toml"
TEST = "--test test.csv --noise road.wav --snr 5"


@pytest.fixture
def study(tiny_corpus, tmp_path, monkeypatch, capsys):
    """Runs the command in a folder of its own, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "render_page", lambda comparison: "\n".join([TITLE, *comparison.background.caveats]))
    monkeypatch.setattr(systems, "TIMED_CLIPS", 1)
    for name, source, step in (("train", tiny_corpus.train, 5), ("test", tiny_corpus.test, 3)):
        utterances = read_corpus(source).utterances[::step]
        rows = (f"{shutil.copy(each.audio, f'{name}{each.row}.wav')},{each.words[0]}\n" for each in utterances)
        Path(f"{name}.csv").write_text("audio,text\n" + "".join(rows))
    for seed, name in enumerate(("cabin", "road")):
        write_noise(f"{name}.wav", seed)
    Path("car.toml").write_text('[[condition]]\nname = "town"\nrecording = "cabin.wav"\n')
    for name, (bands, count) in METHODS.items():
        Path(f"{name}.toml").write_text(RECIPE.format(bands=bands, count=count))

    def run(line, status=0):
        assert cli.main(f"{INPUTS} -o study {line}".split()) == status
        return capsys.readouterr()

    return run


def write_noise(path, seed):
    soundfile.write(path, np.random.default_rng(seed).normal(0, 0.1, 32000), 16000)


def replace_in(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def trained(printed):
    return [line.split()[1] for line in printed.err.splitlines() if line.startswith("Training ") and "%" not in line]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_methods_share_their_mixtures_and_get_the_banks_of_rasr_train(study, monkeypatch):
    mixtures, mix = [], Mixer.voice
    monkeypatch.setattr(Mixer, "voice", lambda *arguments: mixtures.append(1) or mix(*arguments))
    study(f"{TEST} --methods wide.toml sar-hmm bark.toml narrow.toml")
    shared = len(mixtures)
    for method in ("wide.toml", "bark.toml", "narrow.toml", "sar-hmm"):
        assert rasr_train.main(f"{INPUTS} --method {method} -o alone".split()) == 0
        assert Path("alone").read_bytes() == Path("study/banks", Path(method).stem).read_bytes()
    assert len(mixtures) - shared == 3 * shared > 0


def test_it_scores_as_rasr_eval_does_and_never_pads_or_recommends_a_workstation_method(study):
    study(f"{TEST} --pad --methods wide.toml sar-hmm")
    models = {row["model"]: row for row in rows_of("study/models.csv")}
    assert (models["wide"]["recommended"], models["sar-hmm"]["objection"]) == ("1", "workstation only")
    Path("wide").write_bytes(systems.System.open("", Path("study/banks/wide")).packed)
    assert int(models["wide"]["size_bytes"]) == Path("wide").stat().st_size < Path("study/banks/wide").stat().st_size
    shutil.copy("study/banks/sar-hmm", "sar-hmm")
    for model, padding in (("wide", "--pad"), ("sar-hmm", "--no-pad")):
        assert rasr_eval.main(f"{model} --corpus test.csv --noise road.wav --snr 5 {padding} -o alone".split()) == 0
        in_study = [row for row in rows_of("study/utterances.csv") if (row["model"], row["noise"]) == (model, "road")]
        assert in_study == rows_of("alone/utterances.csv")


def test_the_page_copes_with_only_a_workstation_method_and_no_noise_or_speakers(study, monkeypatch):
    study(f"{TEST} --methods sar-hmm")
    monkeypatch.setattr(page, "render_page", rendering.render_page)
    assert rasr_eval.main(["study/banks/sar-hmm", "--corpus", "test.csv", "-o", "alone"]) == 0
    text = Path("alone/report.html").read_text()
    said = ("No method can be recommended", "Only clean speech", "names no speakers", "no log-mel picture")
    assert [each for each in said if each not in text] == []


@pytest.mark.parametrize(("step", "retrained", "kept"), [("keep_bank", ["bark"], ""), ("keep_results", [], "1 of 4")])
def test_it_carries_on_from_where_it_was_stopped(study, monkeypatch, step, retrained, kept):
    line, keep, calls = f"{TEST} --methods wide.toml bark.toml", getattr(work.Store, step), []

    def stop_at_the_second(*arguments):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        keep(*arguments)

    monkeypatch.setattr(work.Store, step, stop_at_the_second)
    study(line, status=130)
    assert not Path("study/results.csv").exists()
    printed = study(line)
    assert trained(printed) == retrained
    assert ("Scored already" in printed.err, kept in printed.err) == (bool(kept), True)
    study(f"{line} -o unbroken")
    assert Path("study/utterances.csv").read_bytes() == Path("unbroken/utterances.csv").read_bytes()


def test_just_the_work_whose_inputs_changed_is_done_again(study):
    def again(options=""):
        printed = study(f"{TEST} --methods wide.toml {options}")
        kept = [line.split()[2] for line in printed.err.splitlines() if line.startswith("Scored already")]
        return bool(trained(printed)), int(*kept)

    assert again() == (True, 0)
    Path("train.csv").touch()
    assert again("--max-cpu 50%") == (False, 2)
    write_noise("road.wav", seed=7)
    assert again() == (False, 1)
    assert again("--pad") == (False, 0)
    shutil.copy("test5.wav", "test2.wav")
    assert again() == (False, 0)
    for path in Path("study/cache").glob("*.json"):
        replace_in(path, "]]]", "], []]]")
    assert again() == (False, 0)
    os.truncate("study/banks/wide", 100)
    assert again() == (True, 2)
    for change in (
        lambda: write_noise("cabin.wav", seed=8),
        lambda: shutil.copy("train7.wav", "train2.wav"),
        lambda: replace_in("train.csv", "radio", "wireless"),
        lambda: replace_in("car.toml", "town", "city"),
        lambda: replace_in("wide.toml", "13", "12"),
    ):
        change()
        assert again()[0]
    assert again("--seed 1") == (True, 0)


@pytest.mark.parametrize(
    ("line", "caveats"),
    [
        (TEST, []),
        ("--snr 5", ["was held out", "no new voice was tested", "the very recording that training used (town)"]),
        ("--test train.csv --noise cabin.wav road.wav --snr 5", ["12 of the 12", "training used (cabin)"]),
    ],
)
def test_a_test_that_flatters_the_models_is_said_to(study, line, caveats):
    warnings = [each for each in study(f"{line} --methods wide.toml").err.splitlines() if "warning" in each]
    for said in (warnings, Path("study/report.html").read_text().splitlines()[1:]):
        assert all(caveat in each for caveat, each in zip(caveats, said, strict=True))


def test_without_a_test_corpus_it_scores_a_new_speaker_and_ships_a_bank_of_them_all(study):
    rows = (f"{row['audio']},{row['text']},{'ab'[number % 2]}\n" for number, row in enumerate(rows_of("train.csv")))
    Path("train.csv").write_text("audio,text,speaker\n" + "".join(rows))
    printed = study("--snr 5 --methods wide.toml")
    assert "too few speakers to trust" in printed.err
    tested = [row["speaker"] for row in rows_of("study/utterances.csv") if row["noise"] == "clean"]
    assert tested in (["a"] * 6, ["b"] * 6)
    assert len(container.read("study/cache/validation/wide").description["held_out"]["texts"]) == 6
    assert "rasr-compile study/banks/wide" in printed.out
    assert rasr_train.main(f"{INPUTS} --method wide.toml -o bank".split()) == 0
    assert Path("study/banks/wide").read_bytes() == Path("bank").read_bytes()


def test_it_keeps_the_users_files_and_is_as_private_as_the_recordings(study, usual_umask):
    study(f"{TEST} --methods wide.toml")
    Path("study/banks/bark").write_text("notes")
    assert "bark: is not a rasr bank" in study(f"{TEST} --methods bark.toml", status=2).err
    Path("study/banks/bark").unlink()
    Path("train2.wav").chmod(0o600)
    study(f"{TEST} --methods wide.toml")
    for name in ("banks/wide", "cache", "report.html", "utterances.csv", "trn/reference.trn"):
        assert not Path("study", name).stat().st_mode & 0o077


def test_a_method_that_is_too_large_is_shrunk_once_and_as_the_printed_command_does(study):
    line = f"{TEST} --methods wide.toml"
    study(line)
    limit = int(rows_of("study/models.csv")[0]["size_bytes"]) - 1
    printed = study(f"{line} --max-size {limit}")
    assert "Recommended: wide (shrunk)" in printed.out
    assert f"rasr-compile study/banks/wide --max-size {limit} " in printed.out
    sizes = {row["model"]: int(row["size_bytes"]) for row in rows_of("study/models.csv")}
    compiled, _ = fit(container.read(Path("study/banks/wide")), max_size=limit)
    assert sizes["wide (shrunk)"] == len(container.pack(compiled)) <= limit < sizes["wide"]
    assert "Shrinking" in printed.err and "Shrinking" not in study(f"{line} --max-size {limit}").err
    hopeless = study(f"{line} --max-size 1K")
    assert "doesn't fit" in hopeless.err and "No method" in hopeless.out and "may shrink" not in hopeless.out


def test_it_takes_word_folders_and_goes_on_past_a_bad_file_if_told_to(study):
    for name in ("train", "test"):
        for row in rows_of(f"{name}.csv"):
            Path(name, row["text"]).mkdir(parents=True, exist_ok=True)
            shutil.copy(row["audio"], Path(name, row["text"]))
        Path(name, "radio/empty.wav").touch()
    line = "--corpus train --test test --noise road.wav --snr 5 --methods wide.toml"
    assert "train/radio/empty.wav" in study(line, status=2).err
    printed = study(f"{line} --no-strict")
    assert printed.err.count("empty.wav") == printed.out.count("skipped 1 of") == 2
    assert [row["words"] for row in rows_of("study/results.csv")] == ["4", "4"]
    assert [each.split(";")[0] for each in Path("study/report.html").read_text().splitlines()[1:]] == [
        "train: skipped 1 of 13 utterances",
        "test: skipped 1 of 5 utterances",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--methods clean magic", "magic: no such method"),
        ("--methods clean other/clean.toml", "another method is named clean"),
        ("--test nowhere.csv", "nowhere.csv"),
        ("--noise rain.wav", "rain.wav: no such file"),
        ("-o train.csv", "is a file, but a folder is needed"),
    ],
)
def test_bad_input_gets_one_line_before_any_training(study, line, cause):
    Path("other").mkdir()
    shutil.copy("wide.toml", "other/clean.toml")
    (message,) = study(line, status=2).err.splitlines()
    assert cause in message
    assert not Path("study").exists()
