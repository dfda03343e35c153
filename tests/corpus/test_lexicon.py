import pytest

from rasr.corpus.lexicon import Entry, read_lexicon
from rasr.runtime.errors import RasrError

CMU = """\
;;; a comment
A  AH0
A(1)  EY1
a(2)\tAH1  # the same as the first, but for its stress

# another comment
Köln K OE1 L N
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "words.dic").write_bytes(text.encode(encoding))
    return read_lexicon(tmp_path / "words.dic").entries


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_alternatives_are_gathered_without_stress_or_comments(tmp_path, encoding, ending):
    assert read(tmp_path, CMU.replace("\n", ending), encoding) == {
        "a": Entry("A", (("AH",), ("EY",))),
        "köln": Entry("Köln", (("K", "OE", "L", "N"),)),
    }


@pytest.mark.parametrize("phones", ["m a1 m a3", "S 2 n @ s"])
def test_tones_and_other_phone_sets_are_kept_as_written(tmp_path, phones):
    assert read(tmp_path, f"word {phones}")["word"].pronunciations == (tuple(phones.split()),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GO G OW\n\nSTOP\n", "line 3: 'STOP' has no phones"),
        ("GO 0.5 G OW", "line 1: 'GO' is followed by the number 0.5"),
        ("GO (2) G OW", "line 1: there is a space"),
        ("GO G\x07 OW", "line 1: there is a control character"),
        ("NEW YORK\tN UW1 Y AO1 R K\nSTOP\tS T AA1 P", "line 1: 'NEW YORK' is more than one word.*NEW_YORK"),
        ("GO  G OW1\nPLAN B  P L AE1 N B IY1", "line 2: 'PLAN B' is more than one word"),
        ("GO G OW1\nGO UP G OW1 AH1 P", "line 2: 'GO UP' is more than one word"),
        ("los angeles l o s a n x e l e s", "line 1: 'los angeles' is more than one word"),
        ('"NEW YORK" N UW1 Y AO1 R K', "line 1: 'NEW YORK' is more than one word"),
        ("NEW YORK,N UW1 Y AO1 R K", "line 1: 'YORK,N' is not a phone"),
        ("STOP\t1\tS T AA1 P\nGO\t1\tG OW", "line 1: 'STOP' is followed by the number 1"),
        ("stop 1e-3 s t o p", "line 1: 'stop' is followed by the number 1e-3"),
        ("RADIO 4 R EY D IY OW F AO R", "line 1: 'RADIO' is followed by the number 4"),
        ("GO\tG OW\tverb", "line 1: has 3 columns"),
        ("Wort\tAussprache\nja\tj a", "line 1: 'Aussprache' is too long for one phone"),
        ("stop\t/stop/", "line 1: 'stop' is too long for one phone"),
        (";;; nothing", "has only comments"),
    ],
)
def test_a_fault_names_the_file_and_the_line(tmp_path, text, cause):
    with pytest.raises(RasrError, match=f"words.dic.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize("header", ["", "word\tphones\n", '"Word","Pronunciation"\n', "WORD PHONEMES\n", "sep=;\n"])
@pytest.mark.parametrize(
    "form",
    ["{},{}", "{};{};;", "{}, {}", "{}|{}", "{}: {}", "{} = {}", '"{}","{}"', '"{}"\t"{}"', "{} /{}/", "{}\t[{}]"],
)
def test_a_table_or_a_typed_list_gives_what_a_person_reads_there(tmp_path, header, form):
    text = header + form.format("STOP", "S T AA1 P") + "\n,,\n" + form.format("GO", "G OW1")
    assert read(tmp_path, text) == {"stop": Entry("STOP", (("S", "T", "AA", "P"),)), "go": Entry("GO", (("G", "OW"),))}


@pytest.mark.parametrize(
    "line",
    [
        ",COMMA K AA M AH",
        '"QUOTE K W OW T',
        "1,000 TH AW Z AH N D",
        "WORD W ER D",
        "<unk> GARBAGE",
        "Öl 2: l",
        "öl 2 l",
        "chip t͡ʃʰ i p",
        'radio "r eI d i ,oU',
        "bei3jing1 bei3 jing1",
        "schal\tsch a l",
    ],
)
def test_odd_words_and_phones_are_not_taken_for_slips(tmp_path, line):
    word, *phones = line.split()
    assert read(tmp_path, line) == {word.lower(): Entry(word, (tuple(phones),))}


def test_a_windows_code_page_gives_the_same_words(tmp_path):
    text = "GO G OW\r\nDÉJÀ D EY ZH AA"
    assert read(tmp_path, text, "cp1252") == read(tmp_path, text)
