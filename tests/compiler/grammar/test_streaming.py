"""Grammars and open lists for a streaming network, with a real pronouncer. The tests read the graphs' tensors."""

import os

import numpy as np
import pytest

from rasr.compiler.grammar import graphs, with_grammars
from rasr.corpus.pronunciation import Pronouncer
from rasr.runtime import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.model.meaning import interpret
from tests.grammars import toy_bank
from tests.pronouncers import english, sounds


def bank():
    phones, data = english()
    description = {"streaming": {"phones": phones}}
    return Contents("english", description, {"pronouncer.data": memoryview(data)})


def texts(contents, name):
    return bytes(contents.tensors.get(name, b"")).decode().split("\0")[:-1]


def lexicon_of(contents):
    ways, starts, phones = (contents.tensors[f"lexicon.{key}"].tolist() for key in ("ways", "starts", "phones"))
    return {
        word: [
            " ".join(english()[0][phone - 1] for phone in phones[starts[way] : starts[way + 1]])
            for way in range(ways[number], ways[number + 1])
        ]
        for number, word in enumerate(texts(contents, "lexicon.words"))
    }


def meanings(contents, sentence):
    """The values of each path that says these words, where <name> stands for a list."""
    keys = ("sources", "targets", "words", "finals", "marks", "run_starts", "edge_runs", "final_runs")
    sources, targets, words, finals, marks, run_starts, edge_runs, final_runs = (
        np.asarray(contents.tensors[f"grammar.0.{key}"]) for key in keys
    )
    spellings = [*texts(contents, "lexicon.words"), *(f"<{name}>" for name in texts(contents, "lists.names")[::-1])]
    names = texts(contents, "grammar.0.mark_names")

    def run(number):
        return () if number < 0 else tuple(names[mark] for mark in marks[run_starts[number] : run_starts[number + 1]])

    paths = [(0, [])]
    for word in sentence.split():
        paths = [
            (targets[edge], [*runs, run(edge_runs[edge])])
            for node, runs in paths
            for edge in np.flatnonzero(sources == node)
            if spellings[words[edge]] == word
        ]
    ended = [[*runs, run(final_runs[node])] for node, runs in paths if finals[node] > -np.inf]
    return [interpret(runs, [*sentence.split(), ""]).values for runs in ended]


@pytest.fixture
def compile_text(tmp_path):
    """Gives the contents, and what was said."""

    def run(text, name="g.txt", lexicon=None, lists=()):
        (tmp_path / name).write_text(text, encoding="utf-8")
        (tmp_path / "mine.dic").write_text(lexicon or "", encoding="utf-8")
        said, path = [], lexicon and tmp_path / "mine.dic"
        return with_grammars(bank(), [tmp_path / name], path, lists=lists, say=said.append), said

    return run


@pytest.fixture(scope="module")
def car():
    said = []
    contents = with_grammars(bank(), ["car"], lists=["contacts"], say=said.append)
    assert not [each for each in said if each.startswith("warning")]
    return contents


@pytest.mark.parametrize(
    ("sentence", "values"),
    [
        ("set the driver's temperature to twenty one", "zone=driver temperature=21 intent=set_temperature"),
        ("please turn on the A/C", "state=on device=air_conditioning intent=switch_climate"),
        ("tune to ninety eight point five", "frequency=98.5 band=fm intent=tune"),
        ("tune to six eighty AM", "frequency=680 band=am intent=tune"),
        ("take the second route", "route=2 intent=choose_route"),
        ("dial oh seven nine double five", "number=07955 intent=dial"),
        ("call <contacts> at work", "name=<contacts> line=work intent=call"),
    ],
)
def test_the_car_grammar_gives_intents_and_slots(car, sentence, values):
    assert meanings(car, sentence) == [dict(pair.split("=") for pair in values.split())]


@pytest.mark.parametrize("sentence", ["turn on the", "set the temperature to forty", "dial one two", "call"])
def test_the_car_grammar_has_no_half_commands(car, sentence):
    assert meanings(car, sentence) == []


def test_words_keep_their_spelling_and_get_all_their_sounds(compile_text):
    contents, said = compile_text("Call José.\nTune to 98.5, Blint!")
    pronouncer = Pronouncer(*english())
    words = ("Call", "José", "Tune", "to", "98.5", "Blint")
    assert lexicon_of(contents) == {word: sounds(pronouncer, word) for word in words}
    assert said == ["guessed from their spelling, which --lexicon overrides: blint"]
    assert "pronouncer.data" not in contents.tensors


def test_a_lexicon_holds_in_the_grammar_and_for_the_units_lists(compile_text):
    contents, said = compile_text("Blint <contacts>", lexicon="BLINT B L AY1 N T", lists=["contacts"])
    assert (lexicon_of(contents), said) == ({"Blint": ["B L AY N T"]}, [])
    assert sounds(Pronouncer.of(contents), "Pat Blint") == ["P AE T B L AY N T"]


def test_all_that_is_unknown_is_named_in_one_run(compile_text):
    text = "public <s> = go <there>\n| 李 <contacts> | ½;\n<contacts> = Pat | Иван | <others>;"
    with pytest.raises(RasrError, match="line 1: the rule <there> is not defined") as refusal:
        compile_text(text, "g.gram", lists=["contacts"])
    assert str(refusal.value).endswith("<others> (line 3), '李' (line 2), '½' (line 2), 'Иван' (line 3))")


@pytest.mark.parametrize(("first", "second"), [("turn right", "turn write"), ("ice cream", "I scream")])
def test_homophones_are_refused(compile_text, first, second):
    with pytest.raises(RasrError, match=f'"{first}" and "{second}" sound the same .* reword one, or remove it'):
        compile_text(f"{first}\n{second}")


def test_near_homophones_get_a_warning_and_two_spellings_do_not(compile_text):
    _, (warning,) = compile_text("call mine\ncall nine\nturn on the A/C\nTurn on the A.C.")
    assert '"call mine" and "call nine" sound very alike' in warning


def test_a_lists_first_entries_are_kept_as_written_and_may_sound_the_same(compile_text):
    text = 'public <s> = call <contacts> {name}; <contacts> = "O\'Neil, Pat" | (Pat | 2) right | Pat write | 2 right;'
    contents, _ = compile_text(text, "g.gram", lists=["<contacts>"])
    assert texts(contents, "lists.names") == ["contacts"]
    assert texts(contents, "list.0.entries") == ["O'Neil, Pat", "Pat right", "2 right", "Pat write"]
    assert lexicon_of(contents).keys() == {"call"}


@pytest.mark.parametrize(
    ("body", "lists", "message"),
    [
        ("Pat {n=1}", "c", "line 2: <c> can't be an open list: its entries can't have tags"),
        ("/2/ Pat | /1/ Smith", "c", "can't have weights"),
        ("Pat+", "c", "repeats without end"),
        ("Pat [<c>]", "c", "refers to an open list"),
        ("[Pat]", "c", "an entry of no words"),
        ("Pat | Smith | Jones", "c", "<c> has 3 entries, where a list may have 2"),
        ("Pat", "cde", "no sentence of g has the rule <d> or <e>"),
    ],
)
def test_what_cannot_be_a_list_is_refused(compile_text, monkeypatch, body, lists, message):
    monkeypatch.setattr(graphs, "MAX_ENTRIES", 2)
    with pytest.raises(RasrError, match=message):
        compile_text(f"public <s> = call <c>;\n<c> = {body};", "g.gram", lists=list(lists))


def test_a_bank_of_hmms_has_no_open_lists():
    with pytest.raises(RasrError, match="can't have an open list"):
        with_grammars(toy_bank(), ["car"], lists=["contacts"])


def test_a_files_name_need_not_be_utf8(compile_text):
    contents, _ = compile_text("go home", os.fsdecode(b"caf\xe9.txt"))
    assert texts(contents, "grammars.names") == ["caf?"]
