"""The graph holds the grammar's sentences, tags and weights, and no more nodes than it must."""

import re
from itertools import product

import numpy as np
import pytest

from rasr.compiler.grammar import graphs
from tests.grammars import sentences

LONGEST = 5
STRINGS = ["".join(letters) for length in range(1, LONGEST + 1) for letters in product("abc", repeat=length)]


def random_expression(rng, depth):
    """The same language in JSGF and as a regular expression."""
    if depth == 0:
        return (str(rng.choice(list("abc"))),) * 2
    (first, first_pattern), (second, second_pattern) = (random_expression(rng, rng.integers(depth)) for _ in range(2))
    forms = [("({} {})", "({}{})"), ("({} | {})", "({}|{})"), ("([{}] {})", "(({})?{})"), ("({} [{}])", "({}({})?)")]
    forms += [("({}* {})", "(({})*{})"), ("({} | {}+)", "({}|({})+)"), ("({} {{tag}} {}*)", "({}({})*)")]
    text, pattern = forms[rng.integers(len(forms))]
    return text.format(first, second), pattern.format(first_pattern, second_pattern)


def language(contents):
    return {sentence.replace(" ", "") for sentence in sentences(contents, LONGEST)}


def matching(pattern):
    return {string for string in STRINGS if re.fullmatch(pattern, string)}


def test_random_grammars_allow_what_their_regular_expressions_match(compiled, monkeypatch):
    monkeypatch.setattr(graphs, "check_ambiguity", lambda *_: None)  # some can be tagged in two ways
    rng = np.random.default_rng(0)
    for _ in range(60):
        text, pattern = random_expression(rng, 5)
        assert language(compiled(f"public <s> = {text};")) == matching(pattern), text


@pytest.mark.parametrize(
    ("rules", "pattern"),
    [
        ("public <s> = a <s> | b;", "a*b"),
        ("public <s> = <s> a | b;", "ba*"),
        ("public <s> = c <x> c; <x> = a [<y>]; <y> = b <x> <NULL> | b;", "ca(ba)*b?c"),
        ("public <s> = <x> c <x>; <x> = [<y>] a; <y> = <x> b;", "a(ba)*ca(ba)*"),
        ("public <s> = <x> | c <x> c; <x> = <x> | a <x> | <NULL>;", "a+|ca*c"),
        ("public <s> = a; public <t> = b <u>; <u> = c;", "a|bc"),
        ("public <s> = a <VOID> | b <NULL> c | <t>; <t> = a <t>;", "bc"),
        ('public <s> = "a b" | "C" "" /* a | */ ; // b', "ab|c"),
        ("public <s> = /0/ a | /1e3/ b | /.5f/ c;", "b|c"),
        ("public <s> = /8F/ a | /2d/ b | /0D/ c;", "a|b"),
        ("public <s> = “a b” | c;", "ab|c"),
        ("public <s> = ([a] {x})* <g0.t>; <t> = b;", "a*b"),
    ],
)
def test_rules_mean_what_jsgf_says(compiled, rules, pattern):
    assert language(compiled(rules)) == matching(pattern)


def test_a_keyword_is_a_word_inside_a_rule(compiled):
    assert sentences(compiled("public <public> = public Zurück;"), 2).keys() == {"public zurück"}


def test_weights_are_odds_between_alternatives(compiled):
    found = sentences(compiled("public <s> = /6/ a (/1/ <NULL> | /4/ d) | /3/ b | /2/ (/1/ c | /2/ d);"), 1)
    odds = {sentence: np.exp(weight) for sentence, ((weight, _),) in found.items()}
    assert odds == pytest.approx({"a": 1 / 4, "b": 1 / 2, "c": 1 / 6, "d": 1 / 3}, rel=0.01)


@pytest.mark.parametrize(
    ("rules", "sentence", "tags", "values"),
    [
        ("(a (b | c)+ {to}) {intent = call}", "a c b", ("to", "intent = call"), {"to": "c b", "intent": "call"}),
        ("(a {n=1} | b {n=2})+", "b a b", ("n=2", "n=1", "n=2"), {"n": "2 1 2"}),
        ("((a b {in}) {out} c) {all}", "a b c", ("in", "out", "all"), {"in": "b", "out": "a b", "all": "a b c"}),
        ("<NULL> {x=1} a [b] {y}", "a", ("x=1", "y"), {"x": "1", "y": ""}),
        ("a {x} b | a {y} c", "a c", ("y",), {"y": "a"}),
        (r"a {x=\}; //}", "a", ("x=}; //",), {"x": "}; //"}),
        ("<s> a {n=1} | b {n=2}", "b a a", ("n=2", "n=1", "n=1"), {"n": "2 1 1"}),
        (r"a { {x\} }", "a", ("{x}",), {"{x}": "a"}),
        ("c | (a | b) <s> {more=yes}", "a b c", ("more=yes",) * 2, {"more": "yes yes"}),
        ("c {n=0} | a <s> {n=1} | b <s> {n=2}", "a b c", ("n=0", "n=2", "n=1"), {"n": "0 2 1"}),
        ("(c | a <s> {n=1} {n=2}) {n=3}", "a c", ("n=3", "n=1", "n=2", "n=3"), {"n": "3 1 2 3"}),
        ("c | (a | b) <s> {rest}", "a b c", ("rest", "rest"), {"rest": "c b c"}),
        ("d <t> {all}; <t> = c | <t> {head} a", "d c a a", ("head", "head", "all"), {"head": "c c a", "all": "c a a"}),
        ("(<t> d)+; <t> = c | a <t> {n=1}", "a c d c d", ("n=1",), {"n": "1"}),
    ],
)
def test_tags_come_in_order_and_give_values(compiled, rules, sentence, tags, values):
    ((_, meaning),) = sentences(compiled(f"public <s> = {rules};"), 5)[sentence]
    assert meaning == (tags, values)


@pytest.mark.parametrize(
    ("rules", "nodes", "words"),
    [
        (" | ".join(map(" ".join, product("abcd", repeat=4))), 5, 16),
        ("<x> " + "[<x>] " * 14 + "; <x> = a | b | c", 16, 45),
        ("(a {n=1} | b {n=2} | c {n=3})+ {intent=x}", 2, 6),
        ("(a | b)* a" + " (a | b)" * 30, 33, 66),  # deterministic, it would have a billion nodes
    ],
    ids=["listed", "optional", "tagged", "exponential"],
)
def test_the_graph_is_small(compiled, rules, nodes, words):
    contents = compiled(f"public <s> = {rules};")
    assert contents.description["search"]["nodes"] == nodes
    assert (np.asarray(contents.tensors["search.words"]) >= 0).sum() == words


def test_a_long_chain_of_rules_compiles(compiled):
    chain = "".join(f"<r{number}> = a <r{number + 1}>;\n" for number in range(1500))
    assert compiled(f"public {chain} <r1500> = b;").description["search"]["nodes"] == 1502
