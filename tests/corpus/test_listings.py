"""A folder for each word, a Kaldi data directory and a Common Voice table."""

import re

import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.runtime.errors import RasrError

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
    "LibriSpeech/dev-other/61/70/61-70.trans.txt": "61-70-0000 STOP\n",
    "LibriSpeech/dev-other/61/70/61-70-0000.flac": None,
}


@pytest.mark.parametrize(("folder", "count"), [("", 3), ("dev-clean", 2), ("dev-clean/84", 2), ("dev-clean/84/121", 2)])
def test_librispeech_is_read_from_any_of_its_folders(write, folder, count):
    said = [
        ("84-121-0000.flac", "GO HOME", "84"),
        ("84-121-0001.flac", "DON'T", "84"),
        ("61-70-0000.flac", "STOP", "61"),
    ]
    assert content(write(LIBRISPEECH) / "LibriSpeech" / folder) == said[:count]


def test_librispeech_s_test_sets_are_never_pooled_with_its_training_sets(write):
    files = {name.replace("dev-clean", "train-clean-100"): content for name, content in LIBRISPEECH.items()}
    with pytest.raises(RasrError, match="holds dev-other and train-clean-100, which are meant to be kept apart"):
        read_corpus(write(files) / "LibriSpeech")


@pytest.mark.parametrize("name", ["84/121/84-121-0002.flac", "84/122/84-122-0000.flac"])
def test_a_librispeech_recording_with_no_transcript_is_named(write, name):
    folder = write(LIBRISPEECH | {f"LibriSpeech/dev-clean/{name}": None})
    with pytest.raises(RasrError, match=f"{name[7:]} has no line"):
        read_corpus(folder / "LibriSpeech")


def test_a_full_stop_makes_no_new_command(write):
    folder = write({"a.wav": None, "a.csv": "audio,text\na.wav,zero\na.wav,Zero.\na.wav,zero"})
    assert content(folder / "a.csv") == [("a.wav", "zero", "")] * 3


def test_common_voice_tells_turkish_by_the_whole_table(write):
    folder = write({"a.mp3": None, "a.tsv": "path\tsentence\na\tIrak.\na\tIşığı aç."})  # noqa: RUF001
    assert [words for _, words, _ in content(folder / "a.tsv")] == ["ırak", "ışığı aç"]  # noqa: RUF001


@pytest.mark.parametrize(
    "command",
    [
        "sox 'a b.flac' -t wav - |",
        '/usr/bin/sox -t flac "a b.flac" -r 16k -b 16 -e signed -c 1 -t wav -|',
        "ffmpeg -v 8 -i 'a b.flac' -f wav -ar 16000 -acodec pcm_s16le - |",
        "flac --decode --stdout a\\ b.flac |",
        "cat 'a b.flac' |",
    ],
)
def test_a_command_that_only_unpacks_stands_for_its_file(write, command):
    assert content(write({"a b.flac": None, "wav.scp": f"a {command}", "text": "a go"})) == [("a b.flac", "go", "")]


@pytest.mark.parametrize(
    "command",
    [
        "sox a.wav -t wav - speed 0.9 |",
        "sox a.wav -r 8000 -t wav - |",
        "sox a.wav a.wav -t wav - |",
        "sox a.wav -t wav - remix 1 2 |",
        "sox a.wav -t wav - | sox - -t wav - reverse |",
        "ffmpeg -ss 1 -i a.wav -f wav - |",
        "sph2pipe -f wav -t 0:1 a.wav |",
        "cat $HOME/a.wav |",
        "cat 'a.wav |",
        "|",
    ],
)
def test_a_command_that_may_change_the_sound_is_refused(write, command):
    with pytest.raises(RasrError, match="no command is run"):
        read_corpus(write({"a.wav": None, "wav.scp": f"a {command}", "text": "a go"}))


@pytest.mark.parametrize(
    "lists",
    [
        {"wav.scp": "a sph2pipe -f wav -p -c 1 x |\nb sph2pipe -f wav -p -c 2 x |"},
        {"wav.scp": "a sox x -t wav - remix 1 |\nb sox x -t wav - remix 2 |"},
        {"wav.scp": "x x", "segments": "a x 0 2 0\nb x 0 -1 1"},
        {"wav.scp": "A sph2pipe -c 1 x |\nB sph2pipe -c 2 x |", "segments": "a A 0 2\nb B 0 2 0"},
    ],
)
def test_each_side_of_a_call_is_read_from_its_own_channel(write, lists):
    folder = write(lists | {"text": "a stop\nb left"})
    soundfile.write(folder / "x", np.stack([SOUND, SOUND[::-1]], axis=1), RATE, format="NIST")
    for utterance, side in zip(read_corpus(folder).utterances, (SOUND, SOUND[::-1]), strict=True):
        np.testing.assert_allclose(load_samples(utterance.audio, RATE), side, atol=1e-4)


@pytest.mark.parametrize(
    ("recording", "channel", "cause"),
    [("x", 1, "has no channel 2: it has 1"), ("sph2pipe -c 1 x |", 1, "keeps only one"), ("x", -1, "its segment")],
)
def test_a_channel_that_is_not_there_is_refused(write, recording, channel, cause):
    with pytest.raises(RasrError, match=f"line 1: .*{cause}"):
        read_corpus(write({"x": None, "wav.scp": f"x {recording}", "segments": f"a x 0 1 {channel}", "text": "a go"}))
