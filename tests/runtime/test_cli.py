import io
import json
import re
import subprocess
import sys
from select import select

import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import pad, speech_level
from rasr.runtime.command.cli import main

RATE = 16000
PATIENCE_SECONDS = 120  # so that a fault fails the test, and doesn't hang it


@pytest.fixture(scope="module")
def spoken(tiny_corpus):
    return {str(each.audio): each.words[0] for each in read_corpus(tiny_corpus.test).utterances[::3]}


def test_json_has_one_result_for_each_file_in_order(tiny_bank, spoken, capsys):
    assert main([str(tiny_bank), "--json", *spoken, "--speed", "80"]) == 0
    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(result["file"], result["text"]) for result in results] == list(spoken.items())
    assert list(results[0])[:7] == ["file", "text", "confidence", "start", "end", "condition", "snr_db"]
    assert results[0]["condition"] in {"idle", "town", "country", "motorway"}


def test_a_rejection_is_a_result(tiny_bank, tmp_path, capsys):
    path = tmp_path / "silence.wav"
    soundfile.write(path, np.zeros(8000), 8000)
    assert main([str(tiny_bank), str(path)]) == 0
    assert capsys.readouterr().out == f"{path}: (rejected)\n"
    assert main([str(tiny_bank), str(path), "--no-reject", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["text"]


def test_bad_files_get_a_line_each_and_the_others_still_run(tiny_bank, spoken, tmp_path, capsys):
    missing, long = tmp_path / "missing.wav", tmp_path / "long.wav"
    soundfile.write(long, np.sin(np.arange(8000 * 31)) / 2, 8000)
    assert main([str(tiny_bank), str(missing), str(long), *spoken]) == 2
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [f"{name}: {word}" for name, word in spoken.items()]
    assert [line.split(": ")[1] for line in printed.err.splitlines()] == [str(missing), str(long)]
    assert "--continuous" in printed.err


@pytest.fixture
def run(model_with_grammars, capsys):
    """The objects that rasr-run prints for these arguments."""

    def results(*arguments):
        assert main([str(model_with_grammars), "--json", *map(str, arguments)]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return results


@pytest.fixture(scope="module")
def pcm(stream):
    return np.int16(stream.samples * (30000 / abs(stream.samples).max()))


@pytest.fixture(scope="module")
def drive(pcm, tmp_path_factory):
    path = tmp_path_factory.mktemp("drive") / "drive.wav"
    soundfile.write(path, pcm, RATE)
    return path


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))


def test_a_stream_gives_the_same_from_any_file_and_from_standard_input(run, drive, pcm, commands, monkeypatch):
    pipe_in(monkeypatch, pcm.tobytes())
    results = run(drive, "-", drive, "--continuous", "--rate", RATE)
    assert [each.pop("file") for each in results] == [name for name in (str(drive), "-", str(drive)) for _ in commands]
    assert [each["text"] for each in results[: len(commands)]] == [word for word, _ in commands]
    assert results == 3 * results[: len(commands)]


def test_a_longer_pause_joins_utterances(run, drive):
    assert len(run(drive, "--continuous", "--pause", 4)) == 1


def test_a_result_is_printed_while_the_pipe_is_still_open(tiny_bank, stream, pcm, commands):
    command = [sys.executable, "-m", "rasr.runtime", tiny_bank, "-", "--rate", str(RATE), "--continuous"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pcm[: stream.spans[0][1] + RATE].tobytes())
        process.stdin.flush()
        assert select([process.stdout], [], [], PATIENCE_SECONDS)[0]
        assert re.fullmatch(rf"- \[[.\d]+-[.\d]+\]: {commands[0][0]}\n", process.stdout.readline().decode())
    assert process.returncode == 0


def test_ctrl_c_still_gives_the_last_utterance(tiny_bank, stream, pcm, commands, monkeypatch, capsys):
    class Interrupted(io.BytesIO):
        def read1(self, size):
            if data := super().read1(size):
                return data
            raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Interrupted(pcm[: stream.spans[0][1]].tobytes())))
    assert main([str(tiny_bank), "-", "--rate", str(RATE), "--continuous"]) == 130
    assert capsys.readouterr().out.endswith(f": {commands[0][0]}\n")


def test_grammar_threshold_and_alternatives_reach_the_recogniser(run, spoken):
    name, word = next(iter(spoken.items()))
    [usual] = run(name, "--alternatives", 2)
    assert (usual["values"], [each["text"] for each in usual["words"]]) == ({"action": word}, [word])
    assert usual["alternatives"][0]["text"] == word
    [forced] = run(name, "--grammar", "three", "--no-reject")
    assert forced["text"] == "radio navigate cancel"
    assert run(name, "--grammar", "three", "--threshold", 1)[0]["text"] == ""


def test_explain_measures_level_noise_and_clipping(run, tmp_path):
    tone = np.sin(np.arange(RATE) * 0.3) * np.repeat([0.001, 0.1, 0.001, 0.001], RATE // 4)
    soundfile.write(tmp_path / "plain.wav", tone, RATE, "FLOAT")
    soundfile.write(tmp_path / "clipped.wav", np.clip(20 * tone, -1, 1), RATE)
    plain, clipped = (each["explain"] for each in run(tmp_path / "plain.wav", tmp_path / "clipped.wav", "--explain"))
    assert [plain[key] for key in ("peak_db", "level_db", "noise_db")] == pytest.approx([-20, -23, -63], abs=0.2)
    # A sine of amplitude 2 is beyond 1 for two thirds of the time.
    assert (plain["clipped"], clipped["clipped"]) == (0, pytest.approx(2 / 3 / 4, abs=0.005))


def test_explain_says_why_silence_was_rejected(tiny_bank, tmp_path, capsys):
    soundfile.write(tmp_path / "silence.wav", np.zeros(RATE), RATE)
    assert main([str(tiny_bank), str(tmp_path / "silence.wav"), "--explain"]) == 0
    details = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()[1:])
    assert details.keys() >= {"level", "clipping", "noise", "set", "confidence", "alternatives"}
    assert details["reason"] == "no speech"


def test_the_chosen_set_follows_the_car(run, commands, cabins, tmp_path, tiny_bank_of, capsys):
    rng, (word, speech) = np.random.default_rng(0), commands[0]
    moments = (("idle", 25), ("motorway", 5), ("idle", 25))
    parts = [pad(speech, RATE, 1.5) for _ in moments]
    for part, (cabin, snr_db) in zip(parts, moments, strict=True):
        noise, level = cabins[cabin].piece(len(part), rng)
        part += noise * np.sqrt(speech_level(speech, RATE) / level / 10 ** (snr_db / 10))
    soundfile.write(tmp_path / "drive.wav", np.concatenate(parts) / 20, RATE, "FLOAT")
    results = run(tmp_path / "drive.wav", "--continuous", "--explain")
    assert [each["text"] for each in results] == [word] * 3
    assert [each["condition"] == "idle" for each in results] == [True, False, True]
    assert [each["snr_db"] for each in results] == pytest.approx([25, 5, 25], abs=3)
    assert (
        main([str(tiny_bank_of("bank-vts")), str(tmp_path / "drive.wav"), "--continuous", "--explain", "--json"]) == 0
    )
    first, second, third = (json.loads(line)["explain"]["set"] for line in capsys.readouterr().out.splitlines())
    assert first != second != third


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--pause 1", "--pause needs --continuous"),
        ("--continuous --pause nan", "a pause of nan s"),
        ("--rate 16", "a sample rate of 16 Hz"),
        ("--threshold 50", "a threshold of 50"),
        ("--alternatives -1", "-1 alternatives"),
        ("--grammar radio", "has no grammar 'radio'; it has one, three"),
        ("--backend onnx", "model.onnx: No such file"),
    ],
)
def test_a_bad_setting_gets_one_line_however_many_files(model_with_grammars, spoken, flags, cause, capsys):
    assert main([str(model_with_grammars), *spoken, *flags.split()]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
