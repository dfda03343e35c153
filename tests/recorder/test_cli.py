"""rasr-record, with a microphone that plays real recordings."""

from array import array
from itertools import islice

import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import read_profile
from rasr.corpus.signals import load_samples
from rasr.evaluation.cli import main as evaluate
from rasr.profiles import Vehicle, simulate_cabin
from rasr.recorder import cli
from rasr.recorder.prompts import covering_sentences
from tests.streaming import RATE, compiled

RNG = np.random.default_rng(0)


@pytest.fixture
def record(monkeypatch, tmp_path, capsys):
    """Ctrl-C is pressed when the sounds run out."""

    def record(sounds, *arguments, status=0):
        class Microphone:
            name, sample_rate = "a file", RATE

            def __init__(self, _):
                pass

            def __iter__(self):
                for sound in sounds:
                    yield from (array("f", sound[at : at + 640].tobytes()) for at in range(0, len(sound), 640))
                raise KeyboardInterrupt

        monkeypatch.setattr(cli, "Microphone", Microphone)
        assert cli.main([*map(str, arguments), "-o", str(tmp_path / "mine")]) == status
        return "".join(capsys.readouterr())

    return record


@pytest.fixture
def said(real_data):
    def said(phrase, gain=0.5):
        speech = load_samples(max(each.audio for each in wake if " ".join(each.words) == phrase), RATE)
        sound = np.pad(speech / np.abs(speech).max(), 2 * RATE)
        return np.float32(np.clip(gain * (sound + RNG.normal(0, 0.001, len(sound))), -1, 1))

    wake = read_corpus(real_data / "wake/test.csv").utterances
    return said


def test_prompts_cover_the_grammar_and_differ_by_speaker(tmp_path):
    model = compiled(tmp_path, "public <a> = [please] (open | close) the (door | boot | roof) | call (one | two)+;")
    first, again, other = (list(islice(covering_sentences(model, name), 5)) for name in ("anna", "anna", "ben"))
    assert first == again != other
    assert len(set(" ".join(first).split())) == 10


def test_it_checks_each_sentence_and_carries_on_after_ctrl_c(record, said, tmp_path, usual_umask):
    (grammar := tmp_path / "names.txt").write_text("alexa\nsnowboy\n")
    command = ("--grammar", grammar, "--speaker", "Anna, Jr.", "--sentences", 2)
    first = record([], *command, status=130).split()[-1]
    (second,) = {"alexa", "snowboy"} - {first}

    shown = record([said(first, 30), said(second), said(first), said(second, 0.003)], *command, status=130)
    faults = [line.split(":")[0].split(".")[0].strip() for line in shown.splitlines() if line.startswith(" ")]
    assert faults == ["It clipped", f"It sounded like {second!r}", "It was too quiet"]
    assert "[1/2]" not in record([said(second)], *command)
    corpus = read_corpus(tmp_path / "mine/corpus.csv")
    assert [(*each.words, each.speaker) for each in corpus.utterances] == [(first, "Anna, Jr."), (second, "Anna, Jr.")]
    assert all(1 < each.seconds < 3 and each.audio.stat().st_mode & 0o077 == 0 for each in corpus.utterances)


def cabin(speed_kmh, seconds):
    return simulate_cabin(Vehicle(), speed_kmh, "asphalt", seconds, RATE, RNG)


def test_noise_joins_the_profile_without_its_speech(record, said, tmp_path):
    talking = np.resize(said("alexa", 0.1), 4 * RATE) + cabin(100, 4)
    record([cabin(100, 4), talking, cabin(100, 5)], "--noise", 'fast "A1"', "--speed", 100)
    record([cabin(0, 8)], "--noise", "idle", "--seconds", 4)
    conditions = read_profile(str(tmp_path / "mine/profile.toml")).conditions
    found = [(each.name, each.speed_kmh, soundfile.info(each.recordings[0]).duration) for each in conditions]
    assert found == [('fast "A1"', 100, 8), ("idle", None, 4)]
    assert "has the condition Idle already" in record([], "--noise", "Idle", status=2)


def test_a_drive_is_cut_by_speed_and_can_be_played_to_a_model(record, said, real_data, tmp_path, capsys):
    talking = np.resize(said("alexa", 0.1), 4 * RATE) + cabin(50, 4)
    soundfile.write(
        drive := tmp_path / "drive.wav", np.concatenate([cabin(0, 12), talking, cabin(50, 12), cabin(120, 16)]), RATE
    )
    speeds = [0] * 12 + [50] * 16 + [120] * 17
    (log := tmp_path / "obd.csv").write_text(
        "time,speed\n" + "".join(f"{at},{each}\n" for at, each in enumerate(speeds))
    )
    shown = record([], "--drive", drive, log).splitlines()
    assert [line.split()[:4] for line in shown[:3]] == [
        ["idle", "0", "km/h", "8"],
        ["town", "50", "km/h", "8"],
        ["motorway", "120", "km/h", "16"],
    ]
    assert "without speech in which" in record([], "--drive", drive, log, "--offset", 100, status=2)

    rows = [f"{each.audio},{each.words[0]}\n" for each in read_corpus(real_data / "commands/test.csv").utterances[::30]]
    (corpus := tmp_path / "test.csv").write_text("".join(["audio,text\n", *rows]))
    assert evaluate(["commands", "--corpus", str(corpus), "--drive", str(drive), str(log), "--snr", "10"]) == 0
    printed = capsys.readouterr().out
    assert "along drive" in printed and "the right speed" in printed
