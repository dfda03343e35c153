"""The commands, one after another, as a user runs them."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from rasr.corpus.manifest import read_corpus
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.trainer.recipes.loading import FOLDER as RECIPES


def run(command, *arguments):
    program = Path(sys.executable).with_name(command)
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=True).stdout


@pytest.mark.usefixtures("qemu")
def test_a_flashed_unit_hears_what_the_workstation_hears(tiny_bank, tiny_corpus, tmp_path):
    utterances = read_corpus(tiny_corpus.test).utterances[::4]
    files = [each.audio for each in utterances]
    run("rasr-compile", tiny_bank, "--target", "arm64", "-o", tmp_path)
    here = [json.loads(line) for line in run("rasr-run", tmp_path / "model.rasr", *files, "--json").splitlines()]
    assert [result["text"] for result in here] == [each.words[0] for each in utterances]
    with emulated_unit("arm64") as unit:
        run("rasr-bridge", "flash", tmp_path / "bundle.tar.xz", "--port", unit.port)
        profile = json.loads(run("rasr-bridge", "profile", *files, "--port", unit.port, "--json"))
    for on_unit, result in zip(profile["results"], here, strict=True):
        assert on_unit["words"] == [pytest.approx(word, abs=0.002) for word in result.pop("words")]
        assert {key: on_unit[key] for key in result} == {
            key: pytest.approx(value, abs=0.002) for key, value in result.items()
        }


def test_real_digits_are_heard_in_a_real_cabin(real_data, tmp_path):
    """A fifth of the training set and a quarter of the takes, so the limit is looser than the benchmark's figure."""
    utterances = read_corpus(real_data / "digits/train.csv").utterances[::5]
    corpus = tmp_path / "train.csv"
    corpus.write_text("audio,text\n" + "".join(f"{each.audio},{each.words[0]}\n" for each in utterances))
    (recipe := tmp_path / "brief.toml").write_text((RECIPES / "esniff.toml").read_text() + "[mixing]\ncopies = 5\n")
    profile = real_data / "profile.toml"
    run("rasr-train", "--corpus", corpus, "--profile", profile, "--method", recipe, "-o", tmp_path / "bank")
    test, noise = real_data / "digits/test.csv", real_data / "noise/test/ev_drive_b.flac"
    run("rasr-eval", tmp_path / "bank", "--corpus", test, "--noise", noise, "--snr", "5", "-o", tmp_path / "report")
    with (tmp_path / "report/results.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert int(row["words"]) == 300
    assert int(row["errors"]) <= 30
