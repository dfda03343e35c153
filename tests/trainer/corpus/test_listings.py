"""A folder for each word, a Kaldi data directory and a Common Voice table."""

import re

import numpy as np
import pytest
import soundfile

from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.manifest import read_corpus
from rasr.trainer.corpus.signals import load_samples

RATE = 8000
SOUND = np.random.default_rng(0).uniform(-0.5, 0.5, 2 * RATE).astype(np.float32)


@pytest.fixture
def write(tmp_path):
    """Each file holds the given text, or else the sound."""

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            if text is None:
                soundfile.write(tmp_path / name, SOUND, RATE, "FLOAT", format="WAV")
            else:
                (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return write


def content(path):
    corpus = read_corpus(path)
    assert not corpus.skipped
    assert len({each.row for each in corpus.utterances}) == len(corpus.utterances)
    return [(each.audio.name, " ".join(each.words), each.speaker) for each in corpus.utterances]


def test_folders_name_the_words_and_clutter_is_ignored(write):
    recordings = ["call home/anna/1.WAV", "stop/ben_nohash_0.wav", "zuru\u0308ck/a b.flac", "_background_noise_/n.wav"]
    clutter = ["README.md", "stop/.DS_Store", "stop/._1.wav", "stop/Thumbs.db", "stop/1.txt", "__MACOSX/stop/1.wav"]
    assert content(write(dict.fromkeys(recordings) | dict.fromkeys(clutter, "x"))) == [
        ("1.WAV", "call home", "anna"),
        ("ben_nohash_0.wav", "stop", "ben"),
        ("a b.flac", "zurück", ""),
    ]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (["audio/a.wav", "train.csv", "test.csv"], "holds test.csv, train.csv.*name the table"),
        (["train/go/a.wav", "test/go/a.wav"], "holds test and train.*name one"),
        (["a.wav"], "neither wav.scp nor a folder of recordings for each word"),
        (["text", "audio/a.wav"], "holds text but no wav.scp"),
    ],
)
def test_a_folder_that_may_be_something_else_is_refused(write, files, cause):
    with pytest.raises(RasrError, match=cause):
        read_corpus(write(dict.fromkeys(files)))


KALDI = {
    "audio/a b.wav": None,
    "audio/c.flac": None,
    "data/train/wav.scp": "a audio/a b.wav\r\nc\tflac -c -d -s audio/c.flac |\r\n",
    "data/train/text": "c stop\n\na call  home\n",
    "data/train/utt2spk": "a anna\n",
}


@pytest.mark.parametrize("name", ["", "wav.scp", "text"])
def test_a_kaldi_directory_is_joined_by_its_names(write, name):
    assert content(write(KALDI) / "data/train" / name) == [("c.flac", "stop", ""), ("a b.wav", "call home", "anna")]


def test_segments_are_cut_from_their_recordings(write):
    lists = {"data/train/segments": "x a 0.25 0.5\ny c 1.5 -1\nz a 1 2.01\n", "data/train/text": "x go\ny go\nz go"}
    utterances = read_corpus(write(KALDI | lists) / "data/train").utterances
    assert [each.seconds for each in utterances] == [0.25, 0.5, 1]
    for each, expected in zip(utterances, (SOUND[2000:4000], SOUND[12_000:], SOUND[8000:]), strict=True):
        np.testing.assert_array_equal(load_samples(each.audio, RATE), expected)


def test_a_segment_may_lie_in_a_recording_longer_than_an_utterance(write):
    folder = write({"wav.scp": "a a.wav", "segments": "x a 60 62", "text": "x go"})
    soundfile.write(folder / "a.wav", np.tile(SOUND, 40), RATE, "FLOAT")
    np.testing.assert_array_equal(load_samples(read_corpus(folder).utterances[0].audio, RATE), SOUND)


def test_no_command_is_run(write, tmp_path):
    folder = write({"wav.scp": f"a touch {tmp_path}/ran |", "text": "a go"})
    with pytest.raises(RasrError, match=r"text, line 1: .*no command is run"):
        read_corpus(folder)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("segment", "text", "cause"),
    [
        ("", "x go", "text, line 3: x has no line in .*segments"),
        ("x a 0 1", "", "segments, line 3: x has no line in .*text"),
        ("x b 0 1", "x go", "b has no line in .*wav.scp"),
        ("x a 0 1\nx a 1 2", "x go", "x has 2 different lines in .*segments"),
        ("x a 1 0.5", "x go", "a start and a later end"),
        ("x a 0,5 1,5", "x go", "a start and a later end"),
        ("x a 500 1500", "x go", "lasts 2.00 s, so it has no segment from 500 to 1500 s"),
    ],
)
def test_a_bad_kaldi_line_is_named_and_the_others_are_read(write, segment, text, cause):
    files = {
        "a.wav": None,
        "wav.scp": "a a.wav",
        "segments": f"u a 0 1\nv a 1 2\n{segment}",
        "text": f"u go\nv b\n{text}",
    }
    corpus = read_corpus(write(files), skip_bad=True)
    assert len(corpus.utterances) == 2
    (fault,) = corpus.skipped
    assert re.search(cause, fault)


def test_common_voice_sentences_become_words(write):
    rows = [
        "client_id\tpath\tsentence\tup_votes\tage",
        'f00\ta.mp3\t"Stop," she said \u2014 don\u2019t turn-off!\t2\t',
        'ba7\tb\t"Zurück.\t2\ttwenties',
    ]
    folder = write({"clips/a.mp3": None, "clips/b.mp3": None, "validated.tsv": "\n".join(rows)})
    assert content(folder / "validated.tsv") == [
        ("a.mp3", "stop she said don't turn-off", "f00"),
        ("b.mp3", "zurück", "ba7"),
    ]


LIBRISPEECH = {
    "LibriSpeech/SPEAKERS.TXT": "x",
    "LibriSpeech/dev-clean/.DS_Store": "x",
    "LibriSpeech/dev-clean/84/121/84-121.trans.txt": "84-121-0000 GO HOME\n84-121-0001 DON'T\n",
    "LibriSpeech/dev-clean/84/121/84-121-0000.flac": None,
    "LibriSpeech/dev-clean/84/121/84-121-0001.flac": None,
    "LibriSpeech/dev-clean/84/121/._84-121-0001.flac": "x",
    "LibriSpeech/dev-clean/84/121/._84-121.trans.txt": "x",
    "LibriSpeech/test-clean/61/70/61-70.trans.txt": "61-70-0000 STOP\n",
    "LibriSpeech/test-clean/61/70/61-70-0000.flac": None,
}


@pytest.mark.parametrize(("folder", "count"), [("", 3), ("dev-clean", 2), ("dev-clean/84", 2), ("dev-clean/84/121", 2)])
def test_librispeech_is_read_from_any_of_its_folders(write, folder, count):
    said = [
        ("84-121-0000.flac", "GO HOME", "84"),
        ("84-121-0001.flac", "DON'T", "84"),
        ("61-70-0000.flac", "STOP", "61"),
    ]
    assert content(write(LIBRISPEECH) / "LibriSpeech" / folder) == said[:count]


@pytest.mark.parametrize("name", ["84/121/84-121-0002.flac", "84/122/84-122-0000.flac"])
def test_a_librispeech_recording_with_no_transcript_is_named(write, name):
    folder = write(LIBRISPEECH | {f"LibriSpeech/dev-clean/{name}": None})
    with pytest.raises(RasrError, match=f"{name[7:]} has no line"):
        read_corpus(folder / "LibriSpeech")
