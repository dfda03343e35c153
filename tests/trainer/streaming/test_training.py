"""rasr-train with a streaming recipe, on synthetic speech."""

import subprocess
import time

import numpy as np
import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.runtime import Recognizer
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.trainer import cli
from rasr.trainer.neural.checkpoint import Checkpoint
from rasr.trainer.streaming import fitting
from rasr.trainer.streaming.examples import held_out_voices
from tests.streaming import compiled

LEXICON = "cancel k a n s @ l\nnavigate n a v I g e t\nradio r e d i o\n"
PROFILE = 'condition = [{ name = "town", speed_kmh = 50 }]'
RECIPE = """
network = {{ filters = 16, width = 48, hidden = 48, blocks = 3, delay = 2 }}
training = {{ epochs = {epochs}, batch_seconds = 12, rate = 0.01 }}
augmentation = {{ snr_db = [10, 30] }}
"""


@pytest.fixture
def arguments(tiny_corpus, tmp_path):
    def arguments(output, *options, epochs=3, more="", corpus=tiny_corpus.train):
        files = {"lexicon": LEXICON, "profile": PROFILE, "method": more + RECIPE.format(epochs=epochs)}
        for name, text in files.items():
            (tmp_path / f"{name}.txt").write_text(text)
        named = [each for name in files for each in (f"--{name}", str(tmp_path / f"{name}.txt"))]
        return ["--corpus", str(corpus), *named, "-o", str(tmp_path / output), *options]

    return arguments


@pytest.fixture
def train(arguments):
    return lambda *options, **settings: cli.main(arguments(*options, **settings))


def test_a_bank_with_its_own_phones_hears_new_voices_from_text(train, tiny_corpus, tmp_path, capsys):
    assert train("bank", epochs=30) == 0
    assert "Phone errors in percent" in capsys.readouterr().out
    assert [path.name for path in tmp_path.glob("bank*")] == ["bank"]
    model = compiled(tmp_path, "public <a> = cancel | navigate | radio;", bank=container.read(tmp_path / "bank"))
    recognizer, right = Recognizer(model_of(model), reject=False), []
    for utterance in read_corpus(tiny_corpus.test).utterances:
        recognizer.accept(load_samples(utterance.audio, 16_000))
        right.append(recognizer.finish().text == utterance.words[0])
    assert np.mean(right) >= 0.9


def test_a_stopped_run_resumes_to_the_same_bank_and_another_can_start_from_it(train, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(fitting, "ROUND_BATCHES", 5)
    assert train("whole") == 0
    save = Checkpoint.save

    def save_and_stop(checkpoint, rounds):
        save(checkpoint, rounds)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save", save_and_stop)
        assert train("resumed") != 0
    assert train("resumed") == 0
    assert "Resuming" in capsys.readouterr().err
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "whole").read_bytes()
    assert train("further", more=f'start = "{tmp_path / "whole"}"') == 0
    assert (tmp_path / "further").read_bytes() != (tmp_path / "whole").read_bytes()


def test_a_killed_run_leaves_no_process_that_holds_its_output(arguments, train, tmp_path):
    with subprocess.Popen(["rasr-train", *arguments("bank", epochs=2000)], stdout=subprocess.PIPE) as run:
        while not (tmp_path / "bank.checkpoint").exists():
            assert run.poll() is None
            time.sleep(0.05)
        run.kill()
        run.communicate(timeout=30)  # until the last process that shares the pipe has ended
    assert train("bank") == 0


def test_a_start_with_other_phones_is_refused(train, capsys):
    assert train("bank", more='start = "english"') == 2
    assert "english: training can't start from it" in capsys.readouterr().err


def test_all_rows_that_cannot_be_pronounced_are_listed(train, tiny_corpus, tmp_path, capsys):
    utterances = read_corpus(tiny_corpus.train).utterances[:6]
    texts = ["cancel", "\u505c", "cancel", "radio", "\u6b62", "radio"]
    rows = "".join(f"{each.audio},{text}\n" for each, text in zip(utterances, texts, strict=True))
    (tmp_path / "corpus.csv").write_text(f"audio,text\n{rows}", encoding="utf-8")
    assert train("bank", corpus=tmp_path / "corpus.csv") == 2
    errors = capsys.readouterr().err
    assert "row 3" in errors and "row 6" in errors and "can't be pronounced" in errors


@pytest.mark.parametrize("counts", [[50, 40], [10] * 30, [3000] * 20])
def test_whole_speakers_are_held_out_whenever_there_are_two(counts):
    held_out = held_out_voices([str(speaker) for speaker, count in enumerate(counts) for _ in range(count)], 0)
    assert 1 <= len(held_out) <= max(len(counts) // 10, 1)
