"""Every form of audio file through the commands, and on a machine with only the standard library."""

import json
import subprocess
import sys

import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.evaluation.cli import main as rasr_eval
from rasr.runtime import Model, Recognizer
from rasr.runtime.command.cli import main as rasr_run
from rasr.trainer.cli import main as rasr_train
from tests.audio_forms import FORMS, plain

RATE = 16_000
EXTENSIONS = (".wav", ".WAV", ".Flac", "")
NOT_ON_THE_UNIT = ("FLAC", "NIST SPHERE", "Ogg", "MP3")


@pytest.fixture(scope="module")
def takes(tiny_corpus):
    return [(each.words[0], load_samples(each.audio, RATE)) for each in read_corpus(tiny_corpus.test).utterances]


@pytest.fixture(scope="module")
def saved(takes, tmp_path_factory):
    """For each form: a file in it, in the folder of its word, and the plain file."""
    corpus, originals = tmp_path_factory.mktemp("words"), tmp_path_factory.mktemp("plain")
    files = {}
    for number, (name, form) in enumerate(FORMS.items()):
        word, samples = takes[number % len(takes)]
        path = corpus / word / f"prise n° {number} é{EXTENSIONS[number % len(EXTENSIONS)]}"
        original = originals / f"{number}.wav"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(form.save(samples, RATE))
        original.write_bytes(plain(samples, RATE))
        files[name] = path, original
    (corpus / word / "broken.wav").write_text("not audio")
    return corpus, files


@pytest.mark.parametrize("form", FORMS)
def test_rasr_run_hears_the_same_words_as_in_the_plain_file(tiny_bank, saved, form, capsys):
    path, original = saved[1][form]
    assert rasr_run([str(tiny_bank), str(path), str(original), "--json", "--no-reject"]) == 0
    assert [json.loads(line)["text"] for line in capsys.readouterr().out.splitlines()] == [path.parent.name] * 2


@pytest.mark.parametrize("form", [name for name, form in FORMS.items() if not form.loses_detail])
def test_the_trainer_gets_the_plain_samples_but_for_their_level_and_offset(saved, form):
    samples, expected = (load_samples(path, RATE) for path in saved[1][form])
    if "zeros" in form:
        assert len(samples) <= len(expected)
        samples, expected = (np.trim_zeros(each - each[0] * ("then zeros" in form)) for each in (samples, expected))
    assert np.corrcoef(samples, expected)[0, 1] > 0.99999


def test_rasr_eval_scores_every_form_and_reports_the_bad_file(tiny_bank, saved, capsys):
    assert rasr_eval([str(tiny_bank), "--corpus", str(saved[0]), "--no-strict", "--white", "--snr", "30"]) == 0
    printed = capsys.readouterr()
    assert f"{len(FORMS)} utterances" in printed.out
    assert "broken.wav: is not audio" in printed.err
    assert f"skipped 1 of {len(FORMS) + 1} utterances" in printed.out
    assert "are telephone-band audio, but the model is wide-band" in printed.err


def test_rasr_train_learns_from_every_form_and_reports_the_bad_file(saved, takes, tmp_path, capsys):
    (tmp_path / "car.toml").write_text("[[condition]]\nname = 'idle'")
    options = ["--corpus", saved[0], "--profile", tmp_path / "car.toml", "--method", "cms", "-o", tmp_path / "bank"]
    assert rasr_train([*map(str, options), "--no-strict"]) == 0
    warnings = capsys.readouterr().err
    assert "broken.wav: is not audio" in warnings
    assert "are telephone-band audio" in warnings
    recognizer = Recognizer(Model(tmp_path / "bank"), reject=False)
    for word, samples in takes:
        recognizer.accept(samples)
        assert recognizer.finish().text == word


def test_a_bad_file_stops_the_run(tiny_bank, takes, tmp_path, capsys):
    (tmp_path / "a.wav").write_bytes(plain(takes[0][1], RATE))
    (tmp_path / "all.csv").write_text("audio,text\na.wav,radio\nlost.wav,radio\na.wav,radio")
    corpus = ["--corpus", str(tmp_path / "all.csv")]
    assert rasr_eval([str(tiny_bank), *corpus]) == 2
    assert rasr_train([*corpus, "--profile", "saloon", "-o", str(tmp_path / "bank")]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert [line.partition(", ")[2] for line in printed.err.splitlines()] == [
        f"row 3: {tmp_path}/lost.wav: no such file"
    ] * 2


def test_the_unit_hears_every_wav_and_refuses_the_rest_by_name(tiny_bank, saved):
    script = """
import runpy, sys
sys.modules.update(dict.fromkeys(["numpy", "soundfile", "audioop", "rasr.runtime.audio.desktop"]))
runpy.run_module("rasr.runtime", run_name="__main__")
"""
    paths = {form: path for form, (path, _) in saved[1].items()}
    command = [sys.executable, "-c", script, tiny_bank, *paths.values(), "--json", "--no-reject"]
    result = subprocess.run(command, capture_output=True, text=True)
    heard = {line["file"]: line["text"] for line in map(json.loads, result.stdout.splitlines())}
    assert result.returncode == 2
    for form, path in paths.items():
        if name := next((name for name in NOT_ON_THE_UNIT if form.startswith(name)), None):
            assert f"{path}: is {name} audio, and only PCM or float WAV" in result.stderr
        else:
            assert heard[str(path)] == path.parent.name
