import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from rasr.corpus.signals import load_samples
from rasr.evaluation.runner import evaluate
from rasr.evaluation.scenarios import CLEAN, Scenario
from rasr.runtime import Model, Recognizer
from rasr.runtime.model import container
from rasr.trainer.cli import main

NOISE_TRAINED = ["multi", "bank", "bank-snr", "bank-vts", "esniff"]


def rasr_train(corpus, bank, *options):
    return main(["--corpus", str(corpus), "--profile", "saloon", "-o", str(bank), *options])


def write_corpus(path, rows):
    path.write_text("audio,text\n" + "".join(f"{audio},{text}\n" for audio, text in rows))
    return path


@pytest.mark.parametrize("method", NOISE_TRAINED)
def test_training_in_noise_beats_clean_training_at_motorway_speed(tiny_bank_of, tiny_corpus, method):
    profile = read_profile("saloon")
    motorway = condition_noise(profile, profile.conditions[-1], 16000, seed=99)
    models = {name: Model(tiny_bank_of(name)) for name in ("clean", method)}
    scores = evaluate(models, read_corpus(tiny_corpus.test), [CLEAN, Scenario("motorway", (motorway,), 0)])
    baseline, baseline_in_noise, quiet, in_noise = (score.errors for score in scores)
    assert baseline == quiet == 0
    assert in_noise <= 1 < baseline_in_noise


def test_a_bank_has_a_set_for_each_condition_and_snr_and_one_for_clean_speech(tiny_bank_of):
    tensors = container.read(tiny_bank_of("bank-vts")).tensors
    means = np.asarray(tensors["gaussians.means"])
    assert len(means) == len(tensors["vts_mmse.training_noise"]) == 4 * 6 + 1
    # No voice reaches 20 dB on a country road or a motorway, so those two sets stay the shared model.
    assert len({each.tobytes() for each in means}) == len(means) - 1
    np.testing.assert_array_equal(means[3 * 6 - 1], means[4 * 6 - 1])
    assert len(tensors["selection.starts"]) == 4 + 1


def test_the_same_inputs_give_the_same_bank_on_any_number_of_cores(
    tiny_corpus, tiny_bank, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert rasr_train(tiny_corpus.train, tmp_path / "bank") == 0
    assert (tmp_path / "bank").read_bytes() == tiny_bank.read_bytes()
    printed = capsys.readouterr()
    assert "100%" in printed.err
    assert "held-out words" in printed.out
    assert "motorway (simulated)" in printed.out


def test_another_seed_gives_another_bank(tiny_corpus, tiny_bank_of, tmp_path):
    assert rasr_train(tiny_corpus.train, tmp_path / "bank", "--method", "clean", "--seed", "1") == 0
    assert (tmp_path / "bank").read_bytes() != tiny_bank_of("clean").read_bytes()


def test_transcripts_of_any_length_train_a_narrow_band_model_that_hears_strings(tiny_corpus, tmp_path):
    rng = np.random.default_rng(0)

    def string(corpus, length):
        chosen = rng.choice(corpus.utterances, length)
        samples = np.concatenate([load_samples(each.audio, 8000) for each in chosen])
        return samples + np.float32(rng.normal(0, 1e-3, len(samples))), " ".join(each.words[0] for each in chosen)

    rows, corpus = [], read_corpus(tiny_corpus.train)
    for number in range(30):
        samples, text = string(corpus, 1 + number % 3)
        soundfile.write(tmp_path / f"{number}.wav", samples, 8000)
        rows.append((f"{number}.wav", text))
    assert rasr_train(write_corpus(tmp_path / "strings.csv", rows), tmp_path / "bank") == 0

    model = Model(tmp_path / "bank")
    samples, text = string(read_corpus(tiny_corpus.test), 6)
    recognizer = Recognizer(model, reject=False)
    recognizer.accept(samples)
    assert (model.sample_rate, recognizer.finish().text) == (8000, text)


def test_the_smallest_corpus_trains(tiny_corpus, tmp_path):
    utterances = read_corpus(tiny_corpus.train).utterances
    rows = [(each.audio, "radio") for each in utterances if each.words == ("radio",)][:3]
    for method in ("esniff", "bank-vts"):
        assert rasr_train(write_corpus(tmp_path / "small.csv", rows), tmp_path / "bank", "--method", method) == 0
        assert Model(tmp_path / "bank").words == ("radio",)


@pytest.mark.parametrize(
    ("extra_row", "options", "cause"),
    [
        ("horn", [], "row 62: the word 'horn' has too few examples"),
        (None, ["--method", "magic"], "magic: no such method"),
        (None, ["--profile", "tractor"], "tractor"),
        (None, ["--corpus", "nowhere.csv"], "nowhere.csv"),
        (None, ["-o", "."], "is a folder"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_old_bank(tiny_corpus, tmp_path, capsys, extra_row, options, cause):
    rows = [(each.audio, each.words[0]) for each in read_corpus(tiny_corpus.train).utterances]
    corpus = write_corpus(tmp_path / "train.csv", rows + [(rows[0][0], extra_row)] * bool(extra_row))
    (tmp_path / "bank").write_bytes(old := container.pack(container.Contents("old", {}, {})))
    assert rasr_train(corpus, tmp_path / "bank", *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert (tmp_path / "bank").read_bytes() == old
