"""Sentences that sound the same or very alike, under a released bank of phone models."""

import re
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from rasr.compiler.grammar import graphs, sound_pairs, with_grammars
from rasr.runtime import RasrError
from rasr.runtime.model import container
from rasr.runtime.model.meaning import interpret

BANK = container.read(Path(__file__).parents[2] / "fixtures/format-1/phones.bank")
SOUNDS = {"mat": "M AE T", "matt": "M AE T", "mats": "M AE T S", "sat": "S AE T", "cat": "K AE T", "pat": "P AE T"}
SOUNDS |= {"at": "AE T", "ten": "T EH N", "met": "M EH T", "ms": "M EH S", "m/s": "M EH S"}
SOUNDS |= {"m": "M", "mm": "M M", "s": "S", "ess": "S", "sm": "S M"}


@pytest.fixture
def compile_text(tmp_path):
    """Gives the contents, and what was said."""
    lexicon = tmp_path / "words.dic"
    lexicon.write_text("\n".join(f"{word} {phones}" for word, phones in SOUNDS.items()) + "\nmet M AE P")

    def run(text, name="g.gram"):
        (tmp_path / name).write_text(f"public <s> = {text};" if name == "g.gram" else text)
        said = []
        return with_grammars(BANK, [tmp_path / name], lexicon, say=said.append), said

    return run


@pytest.mark.parametrize(
    ("rule", "first", "second"),
    [
        ("mat | matt", '"mat"', '"matt"'),
        ("next (mat | matt) {who}", '"next mat" (who=mat)', '"next matt" (who=matt)'),
        ("mat {n=1} | matt {n=2}", "(n=1)", "(n=2)"),
        ("map | met", '"map"', '"met"'),  # in one of its two pronunciations
        ("mats at | mat sat", '"mats at"', '"mat sat"'),
        ("(ten | mats)+ at | ten ten ten mat sat", '"ten ten ten mats at"', '"ten ten ten mat sat"'),
        ("ten ([mat] {n=1} | [next] {n=2})", '"ten" (n=1)', '"ten" (n=2)'),
        ("ten [mat] {n=1} | ten [next] {n=2}", '"ten" (n=1)', '"ten" (n=2)'),
        ("ten+ {a} ten+ {b}", "(a=ten, b=ten ten)", "(a=ten ten, b=ten)"),
        ("/9/ mat {n=1} | /1/ mat", '"mat" (n=1)', '"mat" '),
    ],
)
def test_the_same_sound_with_two_meanings_is_refused_with_both(compile_text, rule, first, second):
    with pytest.raises(RasrError, match=r"g\.gram: .* sound the same but mean different things") as refusal:
        compile_text(rule)
    assert first in str(refusal.value)
    assert second in str(refusal.value)


def test_several_homophones_are_named_in_one_run(compile_text):
    with pytest.raises(RasrError, match=r'"mat" and "matt" sound the same .* \(so too "ten s" and "ten ess"\)'):
        compile_text("mat | matt | ten (s | ess)")


@pytest.mark.parametrize(
    "rule",
    [
        "(mat | matt) {who=mat}",
        "(mats at | mat sat)+ {intent=x}",
        "mat {a=1} {b=2} | matt {b=2} {a=1}",
        "mat ten | matt next",
        "ms | M/S",
        "(cat | pat) {pet=yes} | next {pet=no}",
        "mat | sat",
    ],
)
def test_what_means_the_same_or_sounds_different_passes_in_silence(compile_text, rule):
    assert compile_text(rule)[1] == []


@pytest.mark.parametrize(("first", "second"), [("cat", "pat"), ("ten mats", "ten mat"), ("mats pat", "mat s cat")])
def test_sentences_that_sound_very_alike_get_a_warning(compile_text, first, second):
    (warning,) = compile_text(f"{first} | {second} | next")[1]
    assert set(re.findall('"(.*?)"', warning)) == {first, second}
    assert warning.startswith("warning: ")


def test_warnings_are_few(compile_text):
    said = compile_text("(cat | pat | at | mat | mats)+")[1]
    assert [each.endswith("has more sentences that sound very alike") for each in said] == [False] * 3 + [True]


def test_plain_sentences_mean_their_text_as_well_as_their_values(compile_text, tmp_path):
    (tmp_path / "pets.gram").write_text("public <pet> = cat;")
    with pytest.raises(RasrError, match=r'"mat cat" .* and "matt cat" .* sound the same'):
        compile_text("mat <pets.pet>\nmatt <pets.pet>", "g.txt")


def test_a_search_that_is_given_up_says_so(compile_text, monkeypatch):
    monkeypatch.setattr(sound_pairs, "MAX_STEPS", 5)
    (warning,) = compile_text("ten next map")[1]
    assert "too large to search" in warning


def test_random_grammars_are_refused_just_if_listing_their_sentences_finds_a_clash(compile_text, monkeypatch):
    rng, outcomes = np.random.default_rng(0), []

    def phrase():
        words = rng.choice(["m", "mm", "s", "ess", "sm"], 2)
        return rng.choice(["{} {}", "{}+ {}", "[{}] {}", "({} {{w}}) {}", "{}"]).format(*words)

    for _ in range(60):
        rule = " | ".join(f"({phrase()}) {{n={rng.integers(2)}}}" for _ in range(5))
        with monkeypatch.context() as patch:
            patch.setattr(graphs, "check_ambiguity", lambda *_: None)
            patch.setattr(graphs, "with_hmm_graphs", lambda _, automata, vocabulary: (automata["g"], vocabulary.words))
            (automaton, words), _ = compile_text(rule)
        meanings, paths = defaultdict(set), [(0, [])]
        for state, labels in paths:
            if ending := automaton.endings[state]:
                said = [words[label.word] for label in labels]
                values = interpret([*(label.marks for label in labels), ending.marks], [*said, ""]).values
                meanings[" ".join(map(SOUNDS.get, said))].add(frozenset(values.items()))
            paths += [(target, [*labels, label]) for label, target in automaton.arcs[state] if len(labels) < 6]
        outcomes.append(any(len(each) > 1 for each in meanings.values()))
        with pytest.raises(RasrError, match="sound the same") if outcomes[-1] else nullcontext():
            compile_text(rule)
    assert 10 < sum(outcomes) < 50
