import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.compiler.export import export
from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.budget import fit
from rasr.compiler.shrinking.plan import Plan
from rasr.compiler.shrinking.shrinker import Shrinker
from rasr.compiler.verification.trials import Trial, held_out_trials, recognise
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.firmware_bridge.emulator import arm64_python
from rasr.firmware_bridge.host.bundle import open_bundle
from rasr.runtime import RasrError
from rasr.runtime.command.sizes import parse_size
from rasr.runtime.model.container import pack, read
from rasr.runtime.recognizer import model_of
from tests.compiler.banks import SAMPLE_RATE, random_bank


@pytest.mark.parametrize(
    ("text", "size"),
    [("65536", 65536), ("65,536", 65536), ("256K", 262144), (" 256 kb", 262144), ("1.5MiB", 1572864), ("1g", 1 << 30)],
)
def test_sizes_are_read_as_people_write_them(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "K", "-1K", "0.1", "1,5M", "1e6", "nan", "12 bits", "9" * 5000])
def test_other_sizes_are_refused(text):
    with pytest.raises(RasrError, match="not a size"):
        parse_size(text)


def test_limits_that_are_met_change_nothing():
    plain = quantise(random_bank())
    model, steps = fit(random_bank(), max_size=len(pack(plain)), max_memory=model_of(plain).memory_bytes)
    assert (pack(model), steps) == (pack(plain), [])


def test_a_shrunk_model_fits_says_how_and_still_hears(speaking_bank, shrunk, tiny_corpus):
    model, steps = shrunk
    assert len(pack(model)) <= len(pack(quantise(speaking_bank))) // 2
    assert steps
    assert model.description["budget"] == steps
    rate = model.description["sample_rate"]
    trials = [Trial(each.words[0], load_samples(each.audio, rate)) for each in read_corpus(tiny_corpus.test).utterances]
    assert (
        sum(ours.text != trial.text for ours, trial in zip(recognise(model_of(model), trials), trials, strict=True))
        <= 1
    )


@pytest.mark.usefixtures("qemu")
def test_the_command_makes_the_same_model_again_verifies_its_exports_and_it_runs_on_arm64(
    speaking_bank, shrunk, tmp_path
):
    model, steps = shrunk
    (tmp_path / "bank").write_bytes(pack(speaking_bank))
    command = [sys.executable, "-c", "from rasr.compiler.cli import main; main()", "bank", "--target", "arm64"]
    command += ["--max-size", str(len(pack(quantise(speaking_bank))) // 2), "-o", "out"]
    printed = subprocess.check_output(command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": "1"}, text=True)
    assert printed.splitlines()[: len(steps)] == steps
    for ending, content in {"rasr": pack(model), **export(pack(model), "model")}.items():
        assert (tmp_path / f"out/model.{ending}").read_bytes() == content
        assert re.search(rf"model\.{ending} +\d+/12 ", printed)

    for name, content in open_bundle((tmp_path / "out/bundle.tar.xz").read_bytes()).files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    trial = held_out_trials(speaking_bank)[1]
    soundfile.write(tmp_path / "noisy.wav", trial.samples, model.description["sample_rate"], "FLOAT")
    command = [*arm64_python(), "-E", "-S", "-m", "rasr.runtime", "model.rasr", "noisy.wav", "--json", "--no-reject"]
    on_unit, [here] = json.loads(subprocess.check_output(command, cwd=tmp_path)), recognise(model_of(model), [trial])
    assert (on_unit["text"], on_unit["confidence"]) == (here.text, pytest.approx(here.confidence, abs=0.01))


@pytest.mark.parametrize("limit", ["max_size", "max_memory"])
def test_the_smallest_that_it_names_can_be_had_and_nothing_less(limit):
    bank = read(Path(__file__).parents[1] / "fixtures/format-1/plp-heq.bank")
    with pytest.raises(RasrError, match="smallest") as caught:
        fit(bank, **{limit: 1})
    least = parse_size(re.search(r"([\d,]+) bytes", str(caught.value))[1])
    model, _ = fit(bank, **{limit: least})
    assert least == (len(pack(model)) if limit == "max_size" else model_of(model).memory_bytes)
    with pytest.raises(RasrError, match="smallest"):
        fit(bank, **{limit: least - 1})


def test_memory_comes_first_from_the_longest_utterance_and_no_more_than_is_needed():
    plain = quantise(random_bank())
    model, steps = fit(random_bank(), max_memory=model_of(plain).memory_bytes - 1)
    assert steps == ["shorter utterances: at most 4 s, in place of 5 s"]
    assert model.tensors == plain.tensors
    with pytest.raises(RasrError, match="longer than the 4 s"):
        recognise(model_of(model), [Trial("", np.ones(9 * SAMPLE_RATE // 2, np.float32))])


def test_both_limits_hold_together():
    plain = quantise(random_bank())
    size, memory = len(pack(plain)) * 3 // 4, model_of(plain).memory_bytes * 9 // 10
    model, _ = fit(random_bank(), max_size=size, max_memory=memory)
    assert len(pack(model)) <= size
    assert model_of(model).memory_bytes <= memory


def test_a_compiled_model_shrinks_further_and_keeps_its_record():
    once, first = fit(random_bank(), max_size=len(pack(quantise(random_bank()))) * 3 // 4)
    twice, second = fit(once, max_size=len(pack(once)) - 500)
    assert len(pack(twice)) <= len(pack(once)) - 500
    assert twice.description["budget"] == first + second


def test_a_packed_model_stays_packed_when_its_memory_is_cut():
    packed, _ = Shrinker(random_bank()).shrink(Plan(mean_bits=3))
    cut, _ = fit(packed, max_memory=model_of(packed).memory_bytes - 1)
    assert cut.tensors["gaussians.means"].nbytes == packed.tensors["gaussians.means"].nbytes


def test_a_network_takes_fewer_bits_to_fit_and_says_how_small_it_can_be(tiny_bank_of):
    bank = read(tiny_bank_of("esniff-neural"))
    limit = int(0.85 * len(pack(quantise(bank))))
    model, (step,) = fit(bank, max_size=limit)
    assert len(pack(model)) <= limit
    assert re.fullmatch(r"fewer bits: [3-6] for each of the network's weights", step)
    assert pack(quantise(model)) == pack(model)
    trials = held_out_trials(bank)[::4]
    assert [result.text for result in recognise(model_of(model), trials)] == [trial.text for trial in trials]
    with pytest.raises(RasrError, match="the smallest size that it can reach"):
        fit(bank, max_size=limit // 4)
