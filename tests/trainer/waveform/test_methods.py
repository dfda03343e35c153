"""sar-hmm and ar-slds through the commands, on words that are sampled from known chains."""

import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter

from rasr.compiler import cli as rasr_compile
from rasr.evaluation import cli as rasr_eval
from rasr.evaluation import page, systems
from rasr.evaluation.study import cli as rasr_study
from rasr.runtime import RasrError
from rasr.runtime.command import cli as rasr_run
from rasr.runtime.model import container
from rasr.trainer import cli as rasr_train
from rasr.trainer.tensors import named_tensors
from rasr.trainer.waveform import WaveformModel, ar_slds

METHODS = ("sar-hmm", "ar-slds")
RATE = 8000
# Each half of a word is a resonance: a pole radius, and hertz. In white noise, all words sound like the flattest.
WORDS = {"rise": ((0.97, 500), (0.97, 1500)), "fall": ((0.97, 1500), (0.97, 500)), "hiss": ((0.5, 900), (0.5, 1100))}


def say(word, rng, half=600):
    halves = [
        lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hertz / RATE), radius**2], rng.normal(size=half))
        for radius, hertz in WORDS[word]
    ]
    return np.concatenate([0.1 * each / each.std() for each in halves]).astype(np.float32)


def train(method, *options, corpus="train.csv"):
    return rasr_train.main(["--corpus", corpus, "--profile", "saloon", "--method", method, *options])


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("waveform"), np.random.default_rng(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for part, takes in (("train", 6), ("test", 2)):
            rows = [(f"{part}-{word}-{take}.wav", word) for word in WORDS for take in range(takes)]
            for name, word in rows:
                soundfile.write(name, say(word, rng), RATE)
            Path(f"{part}.csv").write_text("audio,text\n" + "".join(f"{name},{word}\n" for name, word in rows))
        for method in METHODS:
            assert train(method, "-o", method) == 0
    return folder


@pytest.fixture(autouse=True)
def in_that_folder(trained, monkeypatch):
    monkeypatch.chdir(trained)


def model_of(method, **settings):
    bank = container.read(Path(method))
    if settings:
        bank.description["ar_slds"].update(settings)
    return WaveformModel(bank)


def errors_in(folder):
    rows = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return {(row["model"], row["noise"]): int(row["errors"]) for row in rows}


def test_both_are_scored_unpadded_and_only_ar_slds_hears_through_white_noise(tmp_path, monkeypatch):
    lengths, hear = set(), WaveformModel.recognise
    monkeypatch.setattr(WaveformModel, "recognise", lambda model, audio: lengths.add(len(audio)) or hear(model, audio))
    monkeypatch.setattr(page, "render_page", lambda comparison: "")
    monkeypatch.setattr(systems, "TIMED_CLIPS", 1)
    scoring = ["--white", "--snr", "0", "--pad", "-o"]
    inputs = ["--corpus", "train.csv", "--profile", "saloon", "--test", "test.csv"]
    assert rasr_study.main([*inputs, "--methods", *METHODS, *scoring, str(tmp_path / "study")]) == 0
    assert rasr_eval.main([*METHODS, "--corpus", "test.csv", *scoring, str(tmp_path / "eval")]) == 0

    errors = errors_in(tmp_path / "study")
    assert errors["sar-hmm", "clean"] == errors["ar-slds", "clean"] == errors["ar-slds", "white"] == 0
    assert errors["sar-hmm", "white"] >= 3
    assert errors_in(tmp_path / "eval") == {(method, "white"): errors[method, "white"] for method in METHODS}
    assert lengths == {soundfile.info("test-rise-0.wav").frames}
    for method in METHODS:
        assert (tmp_path / "study/banks" / method).read_bytes() == Path(method).read_bytes()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("main", "options"), [(rasr_compile.main, "--target arm64 -o out"), (rasr_run.main, "test-rise-0.wav")]
)
def test_the_car_refuses_them_by_name_and_says_why(method, main, options, capsys):
    assert main([method, *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"{method} is a workstation-only method, for rasr-eval: it models the raw samples" in line
    assert not Path("out").exists()


def test_training_reports_the_held_out_words(tmp_path, capsys):
    assert train("ar-slds", "-o", str(tmp_path / "bank")) == 0
    assert "on the 2 held-out words:\nclean: 0.0" in capsys.readouterr().out


def test_strings_and_lexicons_are_refused(tmp_path, capsys):
    Path("strings.csv").write_text(Path("train.csv").read_text().replace(",fall\n", ",fall rise\n"))
    assert train("ar-slds", "-o", str(tmp_path / "bank"), corpus="strings.csv") == 2
    assert "strings.csv, row 8: has 2 words, but ar-slds models isolated words" in capsys.readouterr().err
    Path("words.dic").write_text("rise R AY Z\nfall F AO L\nhiss HH IH S\n")
    assert train("sar-hmm", "--lexicon", "words.dic", "-o", str(tmp_path / "bank")) == 2
    assert "words.dic: sar-hmm models whole words" in capsys.readouterr().err


@pytest.mark.parametrize("method", METHODS)
def test_level_offset_and_haste_do_not_change_the_word(method):
    model, rng = model_of(method), np.random.default_rng(1)
    fall = say("fall", rng)
    assert {model.recognise(each) for each in (fall * 1e-5, fall * 9, fall + 0.5, say("fall", rng, half=200))} == {
        "fall"
    }


@pytest.mark.parametrize("method", METHODS)
def test_silence_and_clicks_are_no_word(method):
    model = model_of(method)
    assert {model.recognise(each) for each in (np.zeros(0), np.full(900, 0.1), np.arange(100.0))} == {""}


@pytest.mark.parametrize(("settings", "inferred"), [({}, 3), ({"shortlist": 2, "iterations": 3}, 2)])
def test_the_shortlist_gets_finite_scores_even_for_odd_audio(settings, inferred, monkeypatch):
    fits, adapt = [], ar_slds.adapt
    monkeypatch.setattr(ar_slds, "adapt", lambda *arguments: fits.append(adapt(*arguments)) or fits[-1])
    model, times = model_of("ar-slds", **settings), np.arange(1200)
    gap = np.insert(say("rise", np.random.default_rng(2)), 600, np.zeros(400))
    odd = [np.sin(times), (-1.0) ** times, 1.0 * (times == 700), 1.0 * times, gap]
    assert {model.recognise(each) for each in odd} <= WORDS.keys()
    assert np.isfinite([fit.log_likelihood for fit in fits]).sum() == len(fits) == inferred * len(odd)


@pytest.mark.parametrize(
    ("settings", "tensors", "cause"),
    [
        ({"ar_slds": {"iterations": 1, "shortlist": 0}}, {}, "ar_slds: shortlist is not a number"),
        ({"sar_hmm": None}, {}, "sar_hmm: its settings are missing"),
        ({"words": ["rise"]}, {}, "predictors has the wrong type or shape"),
        ({}, {"predictors": np.full((3, 10, 10), np.nan)}, "predictors is out of range"),
        ({}, {"stay": np.ones((3, 10))}, "stay is not a probability"),
    ],
)
def test_a_damaged_bank_is_refused(settings, tensors, cause):
    bank = container.read(Path("ar-slds"))
    damaged = container.Contents("bank", bank.description | settings, bank.tensors | named_tensors("sar_hmm", tensors))
    with pytest.raises(RasrError, match=cause):
        WaveformModel(damaged)
