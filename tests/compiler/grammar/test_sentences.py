"""Grammars that are a sentence a line."""

import pytest

from rasr.compiler.grammar import with_grammars
from rasr.runtime import RasrError
from tests.grammars import sentences, toy_bank

TYPED = ("A/C", "98.5", "Wi-Fi", "O'Neil", "i'd", "1,000", "7:30", "a.m.", "-5", "R&B", "50%", "3")
BANK = toy_bank(("go", "home", "stop", "one", "two", "degrees", *TYPED))


@pytest.fixture
def heard(tmp_path):
    def of(text, name="mine.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        found = sentences(with_grammars(BANK, [tmp_path / name]), 4)
        return {sentence: meaning.values for sentence, ((_, meaning),) in found.items()}

    return of


@pytest.mark.parametrize(
    "text",
    [
        "go home\nstop",
        "\ufeff  Go,  home.\r\n\r\nSTOP!\r\ngo home?\r\n",
        "# Driving\n- go home\n* stop\n---\n// more to come",
        "•\tGo home…\n\u2013 Stop",
        "1. Go home\n2) Stop\n(3) stop\n4.stop\n5\tstop\n6 - stop\na) stop\n- [ ] stop",
        "“Go \u2014 home.”\n'Stop',",
        "go,home,,\nstop;;\n,,",
        "#JSGF V1.0;\npublic <s> = go home | stop;",
    ],
)
def test_sentences_are_read_as_people_type_them(heard, text):
    assert heard(text) == {"go home": {}, "stop": {}}


@pytest.mark.parametrize("word", TYPED)
def test_signs_inside_a_word_stay(heard, word):
    assert heard(f"{word} degrees\nGo, {word}.").keys() == {f"{word} degrees", f"go {word}"}
    assert heard(f"public <s> = go {word}|{word};", "mine.gram").keys() == {f"go {word}", word}


def test_a_curly_apostrophe_finds_the_banks_word(heard):
    assert heard("O\u2019Neil").keys() == {"O'Neil"}


def test_a_stock_rule_gives_a_value(heard):
    assert heard("Go <number_2>.\n<number_1> {heat} degrees") == {
        "go two": {"number_2": "2"},
        "one degrees": {"heat": "1"},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n...", "mine.txt: has no sentences"),
        ("go\nDriving:\nstop", "line 2: ends with a colon, like a heading"),
        ("1 go\n2 stop\n3 go home", "line 1: are the lines numbered"),
        ("go\ngo (home)", r"line 2: '\(' can't be spoken"),
        ("go / stop", "line 1: '/' can't be spoken"),
        ("go <contacts", "line 1: '<' can't be spoken"),
        ("go <contacts>'s home", "line 1: <contacts> is joined to the letters after it"),
        ("\ngo <contacts>", "line 2: the rule <contacts> is not defined; make it a list with --list contacts"),
        ("go away\n\nstop now", r"line 1: .* 'away' .*also unknown: 'now' \(line 3\)"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(heard, text, message):
    with pytest.raises(RasrError, match=message):
        heard(text)
