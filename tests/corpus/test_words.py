"""Words in any script, and one spelling for each."""

# ruff: noqa: RUF001

import pytest

from rasr.corpus.words import as_spoken, split_words, with_one_spelling


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Zero.", "Zero"),
        ("Stop,go… “Now” — OK ?!", "Stop go Now OK"),
        ("'stop'", "stop"),
        ("say ‘don’t stop’.", "say don’t stop"),
        ("¿Dónde? « Arrête ! » „Zurück“", "Dónde Arrête Zurück"),
        ("打开收音机。 ラジオ、止めて", "打开收音机 ラジオ 止めて"),
        ("रेडियो चलाओ। قف، الآن؟", "रेडियो चलाओ قف الآن"),
        ("\u200fעצור\u200e. Laut\u00adstärke", "עצור Lautstärke"),
    ],
)
def test_the_punctuation_of_a_sentence_is_no_part_of_a_word(text, words):
    assert split_words(text) == tuple(words.split())


@pytest.mark.parametrize(
    "text",
    [
        "don't 'em dogs' rock 'n' roll turn-off l’été",
        "# * + - A/C R&B 50% -5 98.5 1,000 fan_up <unk> [noise] a.m.",
        'cancel·la o‘zbek צה"ל می\u200cروم เปิดวิทยุ',
    ],
)
def test_signs_that_are_said_or_lie_inside_a_word_are_kept(text):
    assert split_words(text) == tuple(text.split())


@pytest.mark.parametrize(
    ("texts", "spelt"),
    [
        ("zero Zero. zero ZERO!", "zero zero zero zero"),
        ("STRASSE Straße Straße", "Straße Straße Straße"),
        ("ΟΔΟΣ οδος οδος", "οδος οδος οδος"),
        ("İleri ileri ileri IŞIK ışık ışık", "ileri ileri ileri ışık ışık ışık"),
        ("sır sir SIR sır", "sır sir sır sır"),
        ("IN in in IT it it İzmir", "in in in it it it İzmir"),
    ],
)
def test_each_word_takes_its_commonest_spelling(texts, spelt):
    assert with_one_spelling([split_words(text) for text in texts.split()]) == [(word,) for word in spelt.split()]


@pytest.mark.parametrize(
    "spoken",
    [
        {"İleri git.": "ileri git", "Işığı aç.": "ışığı aç", "Ön ışığı aç.": "ön ışığı aç"},
        {"I fly to İstanbul.": "i fly to istanbul", "I (really) do--'tis so": "i really do tis so"},
        {"Cancel·la la ruta.": "cancel·la la ruta"},
        {"Ինչո՞ւ կանգնեցինք։": "ինչու կանգնեցինք", "Միացրո՛ւ ռադիոն։": "միացրու ռադիոն"},
        {"Die Straße - ΟΔΟΣ.": "die straße οδος"},
    ],
    ids=["Turkish", "English", "Catalan", "Armenian", "German and Greek"],
)
def test_prose_is_put_in_lower_case_and_broken_into_words_as_its_language_asks(spoken):
    assert as_spoken(list(spoken)) == list(spoken.values())
