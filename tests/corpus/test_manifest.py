from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import Utterance, corpus_bandwidth_warning, read_corpus
from rasr.runtime.errors import RasrError
from rasr.trainer.work import workers

PLAIN = "audio,text,speaker\naudio/a.wav,call home,anna\naudio/b.flac,zurück,\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "audio").mkdir()
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, 4000)
    soundfile.write(tmp_path / "audio/a.wav", sound, 8000)
    soundfile.write(tmp_path / "audio/b.flac", sound, 16_000)
    soundfile.write(tmp_path / "audio/zeros.wav", 0 * sound, 8000)

    def read(text, encoding="utf-8"):
        (tmp_path / "train.csv").write_bytes(text.encode(encoding))
        return read_corpus(tmp_path / "train.csv").utterances

    return read


def content(utterances):
    return [(each.audio, each.words, each.speaker) for each in utterances]


def test_each_row_becomes_an_utterance(read, tmp_path):
    assert read(PLAIN) == (
        Utterance(tmp_path / "audio/a.wav", ("call", "home"), "anna", 2, 8000, 0.5),
        Utterance(tmp_path / "audio/b.flac", ("zurück",), "", 3, 16_000, 0.25),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_gives_the_same_corpus(read, encoding):
    assert read(PLAIN, encoding) == read(PLAIN)


SPREADSHEET_FORMS = {
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "capitals": PLAIN.replace("audio,text", "AUDIO,Text"),
    "spaces": PLAIN.replace(",", " , "),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "empty columns": PLAIN.replace("\n", ",,\n"),
    "backslashes": PLAIN.replace("/", "\\"),
    "other letter case in a path": PLAIN.replace("audio/a.wav", "Audio/A.WAV"),
    "title": "Recordings, May\n\n" + PLAIN,
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "decomposed accent": PLAIN.replace("ü", "u\u0308"),
    "repeated header": PLAIN.replace("anna\n", "anna\naudio,text,speaker\n"),
    "quotes and other columns": '"text","id","audio","speaker"\n'
    '"call home","1, 2","audio/a.wav","anna"\nzurück,3,audio/b.flac',
}


@pytest.mark.parametrize("form", SPREADSHEET_FORMS)
def test_any_spreadsheet_form_gives_the_same_corpus(read, form):
    assert content(read(SPREADSHEET_FORMS[form])) == content(read(PLAIN))


def test_a_word_takes_its_commonest_letter_case(read):
    utterances = read("audio,text\naudio/a.wav,Stop FM\naudio/a.wav,stop stop\n")
    assert [each.words for each in utterances] == [("stop", "FM"), ("stop", "stop")]


def test_a_stray_curly_apostrophe_makes_no_new_word(read):
    (utterance,) = read("audio,text\naudio/a.wav,don\u2019t don't don't")
    assert utterance.words == ("don't",) * 3


def test_a_heading_may_have_a_space_for_its_underscore(read):
    assert read("Client ID\tPath\tSentence\nanna\taudio/a.wav\tGo.")[0].speaker == "anna"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"train.csv: is empty"),
        ("audio,text\n", r"train.csv: has no rows"),
        ("file,words\naudio/a.wav,go\n", r"train.csv: needs a header .* audio and text, not 'file,words'"),
        ("client_id\tpath\nanna\ta.mp3\n", r"needs a header with the columns path and sentence"),
        ("audio,text,Text\n", r"row 1: two columns are named text"),
        ("audio,text\n\naudio/c.wav,go\n", r"train.csv, row 3: .*c.wav: no such file$"),
        ("audio,text\naudio/a.wav, \n", r"row 2: .*a.wav: has an empty transcript"),
        ("audio,text\naudio/a.wav,\x1b[32mgo\n", r"row 2: .*a control character"),
        ("audio,text\nC:\\audio\\a.wav,go\n", r"row 2: C:/audio/a.wav is on a Windows drive"),
        ("audio,text\n,go\n", r"row 2: names no audio file"),
        ("audio,text\naudio/zeros.wav,go\n", r"row 2: .*zeros.wav: is digitally silent"),
        ("audio,text\ntrain.csv,go\n", r"row 2: .*is not audio"),
        ("audio,text\naudio/a.wav,yes, please\n", r"row 2: 'please' lies beyond the last column"),
        ('audio,text\naudio/a.wav,"go\naudio/a.wav,go\n', r"row 2: a quotation mark"),
        ("audio,text\nx,go\naudio/a.wav,go\ny,go\nz,go\n", r"row 2: .*\(and 2 more bad rows\)\n.*row 4: .*\n.*row 5: "),
    ],
)
def test_a_fault_names_the_row_and_the_cause(read, text, message):
    with pytest.raises(RasrError, match=message):
        read(text)


def test_bad_rows_are_left_out_only_on_request(read, tmp_path, capsys):
    soundfile.write(tmp_path / "long.wav", np.sin(np.arange(8000 * 31)), 8000)
    good = read(PLAIN)
    assert read(PLAIN + "long.wav,call\n")[-1].seconds == 31
    with pytest.raises(RasrError, match=r"row 4: .*lost.wav: no such file$"):
        read(PLAIN + "lost.wav,Home\nlong.wav,call\n")
    assert capsys.readouterr().err == ""
    corpus = read_corpus(tmp_path / "train.csv", skip_bad=True, short_only=True)
    assert corpus.utterances == good
    lost, long = capsys.readouterr().err.splitlines()
    assert lost.endswith(f"train.csv, row 4: {tmp_path}/lost.wav: no such file")
    assert "row 5" in long
    assert "lasts 31 s" in long
    assert corpus.caveats[0].endswith("skipped 2 of 4 utterances; the result rests on the other 2")


def test_a_whole_word_is_never_left_out(read, tmp_path):
    read(PLAIN)
    (tmp_path / "train.csv").write_text(PLAIN + "lost.wav,call horn\n", "utf-8")
    with pytest.raises(RasrError, match=r"every row that says 'horn' is bad.*\n.*row 4: .*lost.wav"):
        read_corpus(tmp_path / "train.csv", skip_bad=True)


def test_many_files_are_read_on_several_cores_as_on_one(read, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(workers, "FEW_FILES", 2)
    monkeypatch.setattr(workers, "SHARD_SIZE", 1)
    read(PLAIN)
    (tmp_path / "train.csv").write_text(PLAIN + "lost.wav,call\n", "utf-8")
    for folder, listing in ((tmp_path, "train.csv"), (tmp_path / "audio", "../train.csv")):  # the workers stay behind
        monkeypatch.chdir(folder)
        alone, warnings = read_corpus(Path(listing), skip_bad=True), capsys.readouterr().err
        assert read_corpus(Path(listing), skip_bad=True, map_entries=workers.map_files) == alone
        assert capsys.readouterr().err == warnings


def test_a_name_is_found_however_its_accent_is_coded(read, tmp_path):
    saved = (tmp_path / "audio/a.wav").rename(tmp_path / "audio/zuru\u0308ck 1.wav")
    assert read("audio,text\naudio/zur\u00fcck 1.wav,go")[0].audio.samefile(saved)


def test_a_name_that_fits_two_files_is_not_guessed(read, tmp_path):
    (tmp_path / "audio/A.wav").write_bytes((tmp_path / "audio/b.flac").read_bytes())
    assert read("audio,text\naudio/A.wav,go")[0].sample_rate == 16_000
    with pytest.raises(RasrError, match=r"could be .*A.wav or .*a.wav"):
        read("audio,text\naudio/a.WAV,go")


def test_telephone_band_recordings_are_counted_for_a_wide_band_model(read, tmp_path):
    read(PLAIN)
    corpus = read_corpus(tmp_path / "train.csv")
    assert "1 of 2 recordings" in corpus_bandwidth_warning(corpus, 16_000)
    assert corpus_bandwidth_warning(corpus, 8000) is None


def test_audio_in_place_of_the_csv_is_refused(read, tmp_path):
    with pytest.raises(RasrError, match="is not a text file"):
        read_corpus(tmp_path / "audio/a.wav")


def test_the_digest_follows_the_samples_and_not_the_path(tmp_path):
    def digest(name, seed):
        soundfile.write(tmp_path / name, np.random.default_rng(seed).normal(0, 0.1, 800), 8000)
        (tmp_path / "one.csv").write_text(f"audio,text\n{name},stop\n")
        return read_corpus(tmp_path / "one.csv").digest()

    assert digest("x.wav", 0) == digest("y.wav", 0) != digest("y.wav", 1)
