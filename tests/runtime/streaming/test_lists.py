"""Lists that change in the car."""

import itertools

import pytest

from rasr.runtime import RasrError, Recognizer
from rasr.runtime.command.list_files import read_lists
from tests.streaming import Scripted, compiled, spoken

RULES = "public <a> = call <contacts> {name} | play <stations> {station}; <contacts> = mum; <stations> = <VOID>;"
CALL = "K AO L"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("lists"), RULES, lists=["contacts", "stations"])


def test_a_list_starts_as_the_grammar_has_it_and_is_replaced_whole(model):
    scripted = Scripted(model)
    assert scripted.recognizer.model.lists == ("contacts", "stations")
    assert scripted.recognise(spoken(f"{CALL} M AH M")).values == {"name": "mum"}
    scripted.recognizer.set_list("contacts", ["Keith Jones"])
    assert scripted.recognise(spoken(f"{CALL} M AH M")).text == ""
    scripted.recognizer.set_list("contacts", [])
    assert scripted.recognise(spoken(f"{CALL} K IY TH JH OW N Z")).text == ""


@pytest.mark.parametrize(
    ("entry", "phones"),
    [
        ("Jos\N{LATIN SMALL LETTER E WITH ACUTE} O\N{RIGHT SINGLE QUOTATION MARK}Neil", "HH OW Z EY OW N IY L"),
        ("98.5 FM", "N AY N T IY EY T P OY N T F AY V EH F EH M"),
        ("Keith  SMITH \N{RED APPLE}", "K IY TH S M IH TH"),
    ],
)
def test_an_entry_comes_back_exactly_as_it_was_written(model, entry, phones):
    scripted = Scripted(model)
    assert scripted.recognizer.set_list("stations", ["Radio 4", entry]) == ()
    result = scripted.recognise(spoken(f"P L EY {phones}"))
    assert (result.text, result.values) == (f"play {entry}", {"station": entry})


def test_entries_that_sound_the_same_come_back_together_unasked(model):
    scripted = Scripted(model)
    scripted.recognizer.set_list("contacts", ["John Reed", "Keith", "Jon Reid", "John Reed"])
    result = scripted.recognise(spoken(f"{CALL} JH AA N R IY D"))
    assert [each.values["name"] for each in result.alternatives] == ["John Reed", "Jon Reid"]
    assert [each.confidence for each in result.alternatives] == pytest.approx([result.confidence / 2] * 2, abs=0.001)
    assert scripted.recognise(spoken(f"{CALL} K IY TH")).alternatives == ()


def test_entries_that_cannot_be_pronounced_are_given_back_and_the_rest_load(model):
    scripted, bad = Scripted(model), ("\u738b\u4f1f", "", "???", "a\0b", "\udc80", "x" * 5000)
    assert scripted.recognizer.set_list("contacts", [*bad[:3], "Keith", *bad[3:]]) == bad
    assert scripted.recognise(spoken(f"{CALL} K IY TH")).values == {"name": "Keith"}


def test_a_name_is_found_among_ten_thousand(model):
    scripted = Scripted(model)
    syllables = ["ba", "do", "ken", "li", "mar", "nu", "ros", "ta", "vin", "zo"]
    names = ["".join(parts[:2]) + " " + "".join(parts[2:]) for parts in itertools.product(syllables, repeat=4)]
    assert scripted.recognizer.set_list("contacts", [*names[1:], "Keith Jones"]) == ()
    assert scripted.recognise(spoken(f"{CALL} K IY TH JH OW N Z")).values == {"name": "Keith Jones"}


def test_each_recogniser_has_its_own_lists(model):
    scripted = Scripted(model)
    Recognizer(scripted.recognizer.model).set_list("contacts", ["Keith"])
    assert scripted.recognise(spoken(f"{CALL} M AH M")).values == {"name": "mum"}


@pytest.mark.parametrize(
    ("name", "entries", "cause"),
    [
        ("places", ["home"], "has no open list 'places'; it has contacts, stations"),
        ("contacts", "Keith", "several texts, not one"),
        ("contacts", [b"Keith"], "takes texts"),
        ("contacts", map(str, itertools.count()), "more than the 10,000"),
    ],
)
def test_a_list_that_makes_no_sense_is_refused_and_the_old_one_stays(model, name, entries, cause):
    scripted = Scripted(model)
    with pytest.raises(RasrError, match=cause):
        scripted.recognizer.set_list(name, entries)
    assert scripted.recognise(spoken(f"{CALL} M AH M")).text == "call mum"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n\n"])
def test_a_file_gives_the_same_entries_however_it_was_saved(tmp_path, encoding, ending):
    (path := tmp_path / "names.txt").write_bytes(f"Zo\xeb{ending}Keith Jones{ending}".encode(encoding))
    assert read_lists([f"contacts={path}"]) == {"contacts": (str(path), ["Zo\xeb", "Keith Jones"])}


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"Zo\xeb\n", "not Unicode text"), (b"a" * (5 << 20), "over the 4 MB")],
    ids=["latin-1", "huge"],
)
def test_a_file_that_cannot_be_read_is_named(tmp_path, content, cause):
    (path := tmp_path / "names.txt").write_bytes(content)
    with pytest.raises(RasrError, match=f"names.txt: is {cause}"):
        read_lists([f"contacts={path}"])
