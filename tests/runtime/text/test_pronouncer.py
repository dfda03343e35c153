"""Text as people type it, to phones."""

import pytest

from rasr.corpus.lexicon import read_lexicon
from rasr.corpus.pronunciation import Pronouncer
from rasr.corpus.word_errors import align
from rasr.runtime import RasrError
from rasr.trainer.letter_to_sound import fit_pronouncer
from tests.pronouncers import cmudict, english, sample, sounds


@pytest.fixture
def pronouncer():
    return Pronouncer(*english())


@pytest.fixture
def with_lexicon(tmp_path):
    def of(text):
        (tmp_path / "mine.dic").write_text(text, encoding="utf-8")
        return Pronouncer(*english(), read_lexicon(tmp_path / "mine.dic"))

    return of


def in_cmudict(words):
    return " ".join(phone for word in words.split() for phone in cmudict()[word][0])


def test_every_listed_word_comes_back_with_its_variants_in_order(pronouncer):
    for word, ways in sample().items():
        listed = [" ".join(way) for way in dict.fromkeys(ways)]
        assert [way for way in sounds(pronouncer, word) if way in listed] == listed, word
    assert not pronouncer.guessed


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("21", "twenty one"),
        ("98.5", "ninety eight point five | ninety eight five"),
        ("101.1", "one oh one point one | one hundred one point one"),
        ("0.5", "zero point five | point five"),
        ("105", "one hundred five | a hundred and five | one oh five"),
        ("1999", "nineteen ninety nine"),
        ("2,000,012", "two million twelve"),
        ("007", "oh oh seven | zero zero seven | double oh seven"),
        ("3rd", "third"),
        ("12th", "twelfth"),
        ("21ST", "twenty first"),
        ("-5", "minus five"),
        ("5-10", "five ten"),
        ("50%", "fifty percent"),
        ("$2.50", "two dollars fifty"),
        ("7:00", "seven o'clock | seven"),
        ("\uff12\uff11", "twenty one"),
        ("A/C", "a. c."),
        ("4A", "four a."),
        ("FM", "f. m."),
        ("XKCD", "x. k. c. d."),
        ("I.T.", "i. t."),
        ("IT Smith", "it smith | i. t. smith"),
        ("AT&T", "at and t. | a. t. and t."),
        ("Wi-Fi", "wi-fi"),
        ("Wi\u2011Fi", "wi-fi"),
        ("José", "jose"),
        ("JOSE\u0301", "jose"),
        ("O\u2019Neil", "o'neil"),
        (" O'Neil,\u00a0\tPat ", "o'neil pat"),
        ("Smith-Jones", "smith jones"),
        ("Smith's Rd.", "smith's road"),
        ("\u202aMum \u2764\ufe0f\U0001f600", "mum"),
    ],
)
def test_text_is_read_as_people_say_it(pronouncer, text, readings):
    expected, found = list(map(in_cmudict, readings.split("|"))), sounds(pronouncer, text)
    assert found[0] == expected[0]
    assert set(expected) <= set(found)


def test_a_station_keeps_its_point_where_it_would_be_another_number(pronouncer):
    assert in_cmudict("ninety five") not in sounds(pronouncer, "90.5")


@pytest.mark.parametrize(
    "text",
    [
        "",
        " ",
        "...",
        "\U0001f600",
        "Иван",
        "Pat Иванов",
        "李",
        "1½",
        "a\0b",
        "\udcff",
        "ab" * 33,
        "go " * 90,
        "9" * 200,
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_what_cannot_be_said_whole_has_no_pronunciation(pronouncer, text):
    assert pronouncer.ways(text) == ()


def test_unlisted_words_are_guessed_and_named(pronouncer):
    assert sounds(pronouncer, "Pat Blint")[0] == "P AE T B L IH N T"
    assert pronouncer.ways("Søndrup") == pronouncer.ways("Sondrup") != ()
    assert list(pronouncer.guessed) == ["blint", "søndrup", "sondrup"]


def test_most_phones_of_unseen_words_are_right(pronouncer):
    words = [word for word in list(cmudict())[20::400] if word.isalpha() and word not in sample()]
    pairs = [pair for word in words for pair in align(cmudict()[word][0], sounds(pronouncer, word)[0].split())]
    assert sum(said != guessed for said, guessed in pairs) < 0.18 * len(pairs)


def test_a_lexicon_overrides_words_numbers_and_guesses(with_lexicon):
    pronouncer = with_lexicon(
        "SMITH S M AY1 TH\nDr D AA K\n21 B L AE K\nЛилия L IY L Y AH\nblint B L AY N T\nblint(2) B L"
    )
    for text, expected in {
        "smith": ["S M AY TH"],
        "Smith's": ["S M AY TH S"],
        "Dr. Smith": ["D AA K S M AY TH"],
        "21": ["B L AE K"],
        "ЛИЛИЯ": ["L IY L Y AH"],
        "Blint": ["B L AY N T", "B L"],
        "Pat": ["P AE T"],
    }.items():
        assert sounds(pronouncer, text) == expected
        assert sounds(Pronouncer(pronouncer.phones, pronouncer.unit_data()), text) == expected
    assert not pronouncer.guessed


def test_all_of_a_lexicons_unknown_phones_are_named_at_once(with_lexicon):
    with pytest.raises(RasrError, match=r"mine.dic: the model has no phone AX \(in 'go'\), OH \(in 'no'\)"):
        with_lexicon("go G AX\nno N OH\nso S OW")


@pytest.mark.parametrize("letters", ["джилпшя", "äbßkmoü"])
def test_another_language_gets_its_own_letters_and_no_english(letters):
    # The phones have the highest numbers, which a signed byte would not hold.
    phones = [*map(str, range(255 - len(letters))), *letters]
    words = [first + second + third for first in letters for second in letters for third in letters]
    entries = {word: [tuple(word)] for word in words} | {"2": [tuple(letters[:2])]}
    pronouncer = Pronouncer(phones, fit_pronouncer(entries, phones, english=False))
    assert sounds(pronouncer, letters[0].upper() + letters[1:])[0] == " ".join(letters)
    assert sounds(pronouncer, "22%") == [" ".join(letters[:2] * 2)]
    assert pronouncer.ways("3") == pronouncer.ways("zzz") == ()
