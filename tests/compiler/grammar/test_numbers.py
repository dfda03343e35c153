"""The stock numbers allow their whole range and no more, and give it as digits."""

import re

import pytest

from rasr.compiler.grammar import with_grammars
from tests.grammars import sentences, toy_bank

SMALL = """one/first two/second three/third four/fourth five/fifth six/sixth seven/seventh eight/eighth nine/ninth
ten/tenth eleven/eleventh twelve/twelfth thirteen/thirteenth fourteen/fourteenth fifteen/fifteenth sixteen/sixteenth
seventeen/seventeenth eighteen/eighteenth nineteen/nineteenth twenty/twentieth thirty/thirtieth forty/fortieth
fifty/fiftieth sixty/sixtieth seventy/seventieth eighty/eightieth ninety/ninetieth hundred/hundredth
thousand/thousandth million/millionth"""
AMOUNTS = [*range(1, 20), *range(20, 101, 10), 1000, 10**6]
WORTH = {word: amount for pair, amount in zip(SMALL.split(), AMOUNTS, strict=True) for word in pair.split("/")}
WORTH |= {"zero": 0, "and": 0, "minus": 0, "a": 1}
BANK = toy_bank([*WORTH, "oh", "double", "triple", "point", "set"])


def worth(sentence):
    """By adding and multiplying, where the rules only join digits."""
    total = group = 0
    for amount in map(WORTH.get, sentence.split()):
        if amount > 100:
            total, group = total + group * amount, 0
        else:
            group = group * 100 if amount == 100 else group + amount
    return (total + group) * (-1 if sentence.startswith("minus") else 1)


@pytest.fixture
def values(tmp_path):
    """The value of `n` in each sentence of a rule."""

    def of(rule, longest=12):
        (tmp_path / "g.gram").write_text(f"import <numbers.*>; public <s> = {rule} {{n}};")
        found = sentences(with_grammars(BANK, [tmp_path / "g.gram"]), longest)
        return {sentence: paths[0][1].values["n"] for sentence, paths in found.items()}

    return of


@pytest.mark.parametrize("kind", ["number", "ordinal"])
@pytest.mark.parametrize(
    ("low", "high"), [(16, 30), (7, 7), (1, 212), (985, 1121), (19_990, 20_012), (999_989, 1_000_101)]
)
def test_a_range_gives_each_of_its_numbers_in_digits(values, kind, low, high):
    found = values(f"<{kind}_{low}_to_{high:,}>")
    assert found == {sentence: str(worth(sentence)) for sentence in found}
    assert set(found.values()) == set(map(str, range(low, high + 1)))
    ordinal = re.compile(r"(st|second|rd|th)\b")
    assert {len(ordinal.findall(sentence)) for sentence in found} == {kind == "ordinal"}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("<number_-21_to_1>", {"minus twenty one": "-21", "zero": "0", "one": "1", "minus zero": None}),
        ("<number_100_to_105>", {"a hundred": "100", "a hundred and five": "105", "one hundred five": "105"}),
        ("<number_1500_to_1502>", {"fifteen hundred": "1500", "one thousand five hundred and two": "1502"}),
        ("<ordinal_1_to_31>", {"third": "3", "twenty first": "21", "thirtieth": "30", "twenty": None}),
        ("<digits>", {"oh seven": "07", "double five": "55", "nine triple oh": "9000", "double": None}),
        ("<digits_3>", {"zero double one": "011", "triple two": "222", "one two": None, "one triple two": None}),
        ("<digits_1_to_2>", {"one": "1", "one two": "12", "triple two": None}),
        ("(set <digits_1> <ordinal_2> set)", {"set one second set": "set 1 2 set"}),
        (
            "<fm>",
            {"ninety eight point five": "98.5", "one oh one point one": "101.1", "ninety eight five": "98.5"}
            | {"a hundred and four point oh": "104.0", "ninety five": "95.0", "eighty seven point four": None},
        ),
        ("<am>", {"six eighty": "680", "ten ten": "1010", "nine oh nine": "909", "twelve hundred": "1200"}),
    ],
)
def test_numbers_are_heard_as_people_say_them(values, rule, expected):
    found = values(rule, max(len(sentence.split()) for sentence in expected))
    assert {sentence: found.get(sentence) for sentence in expected} == expected


def test_the_bands_have_every_frequency(values):
    assert set(values("<fm>").values()) == {f"{tenths / 10:.1f}" for tenths in range(875, 1081)}
    assert set(values("<am>", 3).values()) == set(map(str, range(530, 1711)))


@pytest.mark.parametrize(("rule", "most"), [("number_16_to_30", 16), ("number_0_to_999999999", 700), ("digits", 48)])
def test_the_graph_is_small(tmp_path, rule, most):
    (tmp_path / "g.gram").write_text(f"public <s> = <numbers.{rule}> {{n}};")
    words = with_grammars(BANK, [tmp_path / "g.gram"]).tensors["search.words"]
    assert sum(word >= 0 for word in words) <= most


def test_a_file_of_the_same_name_hides_the_stock_rules(tmp_path, values):
    (tmp_path / "numbers.gram").write_text("public <digits> = set;")
    assert values("<digits>") == {"set": "set"}
