import numpy as np
import pytest
import soundfile
from scipy.special import softmax

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.evaluation import cli as evaluation
from rasr.runtime import Model, Recognizer
from rasr.runtime.model import container
from rasr.trainer import cli
from rasr.trainer.tuning.filler import fit_log_odds
from rasr.trainer.tuning.trials import wrong_words
from tools.synthetic_corpus import synthesise

NEAR_MISSES = ("pencil", "irrigate", "rodeo")


def test_the_fit_recovers_the_log_odds_that_made_the_labels():
    rng = np.random.default_rng(0)
    values, odds = rng.normal((3, -20), (1, 5), (6000, 2)), np.array([[1, 0.1, -1], [-0.5, -0.2, -3]])
    shares = softmax(np.column_stack([np.zeros(6000), values @ odds[:, :2].T + odds[:, 2]]), axis=1)
    labels = rng.multinomial(1, shares).argmax(axis=1)
    odds[1, 2] += np.log(2)  # for its cases count twice
    assert fit_log_odds(values, labels, 3, 1.0 + (labels == 2), np.ones(2)) == pytest.approx(odds, rel=0.2)


@pytest.mark.parametrize(
    ("heard", "wrong"), [("123", "---"), ("143", "-x-"), ("1243", "--x-"), ("13", "-x"), ("12", "-x")]
)
def test_every_error_counts_against_one_word(heard, wrong):
    assert wrong_words([1, 2, 3], list(map(int, heard))) == tuple(mark == "x" for mark in wrong)


def rasr_train(corpus, bank, reject, method="clean"):
    options = {"corpus": corpus.train, "profile": "saloon", "method": method, "reject": reject, "output": bank}
    return cli.main([f"--{name}={value}" for name, value in options.items()])


@pytest.fixture(scope="module")
def others(tmp_path_factory):
    return synthesise(tmp_path_factory.mktemp("others"), words=NEAR_MISSES, takes=6, test_takes=3)


def test_recordings_to_reject_change_the_confidence_and_nothing_else(
    tiny_corpus, tiny_bank_of, others, tmp_path, capsys
):
    soundfile.write(tmp_path / "fan.wav", np.random.default_rng(0).normal(0, 0.1, 7 * 8000), 8000)
    rows = [(each.audio, each.words[0]) for each in read_corpus(others.train).utterances]
    rows += [("fan.wav", ""), (read_corpus(tiny_corpus.train).utterances[0].audio, "Cancel")]
    (tmp_path / "other.csv").write_text("audio,text\n" + "".join(f"{audio},{text}\n" for audio, text in rows))
    assert rasr_train(tiny_corpus, tmp_path / "bank", tmp_path / "other.csv") == 0
    assert "left out 1 of 20 recordings that hold only the model's own words" in capsys.readouterr().err

    banks = tiny_bank_of("clean"), tmp_path / "bank"
    plain, taught = (container.read(bank).tensors for bank in banks)
    assert {name.partition(".")[0] for name in plain if plain[name] != taught[name]} == {"filler"}

    def mean_confidence(bank, corpus):
        recognizer, confidences = Recognizer(Model(bank)), []
        for utterance in read_corpus(corpus).utterances:
            recognizer.accept(load_samples(utterance.audio, 16000))
            confidences.append(recognizer.finish().confidence)
        return np.mean(confidences)

    before, after = (mean_confidence(bank, others.test) for bank in banks)
    assert after < 0.75 * before
    assert mean_confidence(banks[1], tiny_corpus.test) > after + 0.4


@pytest.mark.parametrize(
    ("method", "cause"), [("clean", "holds only the model's own"), ("sar-hmm", "a workstation-only method")]
)
def test_recordings_that_can_teach_nothing_are_refused(tiny_corpus, tmp_path, capsys, method, cause):
    assert rasr_train(tiny_corpus, tmp_path / "bank", tiny_corpus.test, method) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"{tiny_corpus.test}: " in line
    assert cause in line


def test_rasr_eval_counts_what_a_recognizer_does_at_each_threshold(tiny_corpus, tiny_bank, others, capsys):
    arguments = [tiny_bank, "--corpus", tiny_corpus.test, "--reject", others.test, "--threshold", 0, 0.97]
    assert evaluation.main(list(map(str, arguments))) == 0
    rows = [line.split() for line in capsys.readouterr().out.partition("others accepted")[2].splitlines()[2:]]
    assert {"0", "0.5", "0.97"} < {row[1] for row in rows}

    def accepted(corpus, threshold):
        recognizer = Recognizer(Model(tiny_bank), threshold=threshold)
        for utterance in read_corpus(corpus).utterances:
            recognizer.accept(load_samples(utterance.audio, 16000))
            yield bool(recognizer.finish().text)

    for _, threshold, missed, _, _, taken, *_ in rows:
        assert missed == f"{12 - sum(accepted(tiny_corpus.test, float(threshold)))}/12"
        assert taken == f"{sum(accepted(others.test, float(threshold)))}/9"
