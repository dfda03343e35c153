"""Grammars as people save them, imports, and what is refused."""

import string

import pytest

from rasr.compiler.grammar import with_grammars
from rasr.profiles import builtin_grammars
from rasr.runtime import RasrError
from tests.grammars import sentences, toy_bank

TEXT = "#JSGF V1.0{};\n// größer\ngrammar g;\npublic <s> = zurück {{café}};\n"


@pytest.mark.parametrize(
    ("declared", "encoding", "line_end"),
    [
        ("", "utf-8", "\n"),
        (" UTF-8 de", "utf-8-sig", "\r\n"),
        (" UTF-8", "utf-16", "\r"),
        ("", "utf-16-be", "\r\n"),
        (" UTF-32", "utf-32", "\n"),
        (" ISO8859-1 de", "latin-1", "\r"),
        (" Cp850", "cp850", "\r\n"),
        (" MacRoman", "mac-roman", "\r"),
        (" ISO8859-1", "utf-8", "\n"),  # an editor saved it anew
    ],
)
def test_every_encoding_and_line_end_gives_the_same_grammar(tmp_path, declared, encoding, line_end):
    (tmp_path / "g.gram").write_text(TEXT.format(declared), encoding, newline=line_end)
    ((_, meaning),) = sentences(with_grammars(toy_bank(), [tmp_path / "g.gram"]), 1)["zurück"]
    assert meaning.values == {"café": "zurück"}


@pytest.mark.parametrize(
    ("declared", "message"),
    [(" Klingon", "line 1: the encoding Klingon is unknown"), (" ASCII", "line 2: byte 0xF6 is not valid ASCII")],
)
def test_a_wrong_encoding_is_refused(tmp_path, declared, message):
    (tmp_path / "g.gram").write_text(TEXT.format(declared), "latin-1")
    with pytest.raises(RasrError, match=message):
        with_grammars(toy_bank(), [tmp_path / "g.gram"])


def test_a_header_does_not_make_text_of_a_file_that_a_crash_left_with_zeros(tmp_path):
    (tmp_path / "g.gram").write_text(TEXT.format(" ISO8859-1") + "// \0\0", "latin-1")
    with pytest.raises(RasrError, match="is not a text file"):
        with_grammars(toy_bank(), [tmp_path / "g.gram"])


@pytest.fixture
def library(tmp_path):
    (tmp_path / "com/acme").mkdir(parents=True)
    (tmp_path / "com/acme/one.gram").write_text("grammar com.acme.one; public <x> = a <own>; <own> = b;")
    (tmp_path / "two.JSGF").write_text(
        "grammar two;\nimport <g0.*>;\npublic <x> = c;\npublic <y> = d;\npublic <z> = e;"
    )


@pytest.mark.usefixtures("library")
@pytest.mark.parametrize(
    ("rules", "sentence"),
    [
        ("import <com.acme.one.x>; public <s> = <x> <own>; <own> = c;", "a b c"),
        ("import <com.acme.one.*>; import <two.*>; public <s> = <one.x> <two.x> <y>;", "a b c d"),
        ("import <two.x>; public <s> = <x>; <x> = a;", "a"),
        ("public <s> = <com.acme.one.x>;", "a b"),
    ],
)
def test_imports_give_public_rules(compiled, rules, sentence):
    assert sentences(compiled(rules), 4).keys() == {sentence}


@pytest.mark.usefixtures("library")
@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            "public <s> = a\n| zuruck;",
            "g0.gram, line 4: the bank doesn't know the word 'zuruck'; did you mean 'zurück'",
        ),
        (
            "/* one\ntwo */ public <song> = a {\n} <sing>;",
            "line 5: the rule <sing> is not defined; did you mean <song>",
        ),
        ("public <s> = c\n| a <s> b;", "line 4: the recursion of <s> fits no finite graph"),
        ("public <s> = a <t> | c;\n<t> = <s> b;", "line 4: the recursion of <t>"),
        ("public <s> = (a <s>)+ | b;", "line 3: the recursion of <s>"),
        ("public <s> = a;\n<s> = b;", "line 4: <s> is already defined on line 3"),
        ("public <NULL> = a;", "line 3: <NULL> is built in"),
        ("public <s> = a\n<t> = b;", "line 4: .*does the rule before lack its ';'"),
        ("public <s> = a\npublic <t> = b;", "line 4: .*does the rule before lack its ';'"),
        ("public <s> = (a | b;", r"line 3: expected '\)', but found ';'"),
        ("public <s> = a", "line 3: expected ';', but found the end of the file"),
        ("public <s> = a | ;", "line 3: expected a word"),
        ("public <s> = a {x;", "line 3: this tag is never closed"),
        ("public <s> = a {x=1;\npublic <t> = b {x=0};", "line 3: this tag is never closed"),
        ("public <s> = a {x=1 | b {x=0};", "line 3: this tag is never closed"),
        ("public <s> = a {x=1;\n<t> = b; // }\n;", "line 3: this tag is never closed"),
        ("public <s> = a e\n| f e\n| g;", r"line 3: .* the word 'e' .*also unknown: 'f' \(line 4\), 'g' \(line 5\)"),
        ("public <s> = <x> e\n| <y> <x>;", r"line 3: the rule <x> .*also unknown: <y> \(line 4\), 'e' \(line 3\)\)"),
        ("public <s> = <digits>;", r"line 3: the rule <digits> is not defined; `import <numbers.\*>;` gives"),
        ("public <s> = <numbers.number_9_to_1>;", "line 3: <number_9_to_1> must run upwards"),
        ("public <s> = <numbers.digits_99>;", "line 3: <digits_99> must run upwards, within 1 to 32"),
        ('public <s> = "a;', "line 3: this quote is not closed"),
        ("public <s> = a; /* b", "line 3: this comment is never closed"),
        ("public <s> = /-1/ a | /2/ b;", "line 3: the weight /-1/ is not a number from 0 up"),
        ("yes no", "line 3: expected JSGF"),
        ("<s> = a;", "g0.gram: has no public rule"),
        ("public <s> = <NULL> | a <VOID>;", "g0.gram: allows no sentence"),
        ("import <three.*>; public <s> = a;", "line 3: can't import <three.*>: there is no three.gram"),
        ("import <com.acme.one.own>; public <s> = a;", "line 3: .*one.gram has no public rule <own>"),
        ("import <com.acme.one.*>; public <s> = <own>;", "line 3: the rule <own> is not public"),
        ("import <com.acme.one.*>; import <two.*>; public <s> = <x>;", "line 3: the rule <x> is in both"),
        ("import <two.*>; public <s> = <z>;", "two.JSGF, line 5: the bank doesn't know the word 'e'"),
    ],
)
def test_a_fault_is_refused_with_its_line(compiled, rules, message):
    with pytest.raises(RasrError, match=message):
        compiled(rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <s> = " + "(" * 100_000, "line 3: brackets are nested more than 200 deep"),
        ("public <s> = a; //" + "." * 2**20, "where a grammar may have 1,048,576"),
        ("public " + "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(60)) + "<r60> = a;", "is too large"),
        ("public <s> = " + "<x> " * 5001 + "; <x> = a | b | c | d;", "needs 20,004 words, where the limit is 20,000"),
    ],
    ids=["nesting", "bytes", "doubling", "words"],
)
def test_a_grammar_past_a_limit_is_refused(compiled, rules, message):
    with pytest.raises(RasrError, match=message):
        compiled(rules)


def test_the_deepest_nesting_compiles(compiled):
    assert sentences(compiled(f"public <s> = {'(' * 200} a {')' * 200} ({'[' * 199} b {']' * 199});"), 2).keys() == {
        "a",
        "a b",
    }


@pytest.mark.parametrize(
    ("name", "words", "sentence", "values"),
    [
        ("dialling", "zero one two three four five six seven eight nine", "nine one", {"number": "9 1"}),
        ("spelling", " ".join(string.ascii_lowercase), "o k", {"letters": "o k"}),
        ("controls", "yes no up down left right on off stop go", "left", {"direction": "left"}),
    ],
)
def test_stock_grammars_are_found_by_name_and_give_an_intent(name, words, sentence, values):
    assert name in builtin_grammars()
    ((_, meaning),) = sentences(with_grammars(toy_bank(words.split()), [name]), 2)[sentence]
    assert meaning.values.pop("intent")
    assert meaning.values == values


def test_what_cannot_go_together_is_refused(compiled, tmp_path):
    contents, path = compiled("public <s> = a;"), tmp_path / "g0.gram"
    (tmp_path / "words.dic").write_text("e IY")
    for arguments, message in [
        ((contents, [path]), "has its grammars already"),
        ((toy_bank(), [path, path]), "is named g0, as is that of"),
        ((toy_bank(), ["dialing"]), r"neither a file nor a stock grammar \(car, controls, dialling, spelling\)"),
        ((toy_bank(), [tmp_path / "none.gram"]), "no such file"),
        ((toy_bank(), [path], tmp_path / "words.dic"), "has whole words and no phone models"),
        ((toy_bank(), [], tmp_path / "words.dic"), "give --grammar too"),
    ]:
        with pytest.raises(RasrError, match=message):
            with_grammars(*arguments)
