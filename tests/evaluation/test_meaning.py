"""Sentences, intents and slots, with the stock models under tagged grammars."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.compiler.grammar import with_grammars
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.evaluation import cli, systems
from rasr.evaluation.meaning import SlotError, compare_slots
from rasr.runtime import Model, Recognizer
from rasr.runtime.model import container
from rasr.runtime.stock import model_path
from tools.synthetic_corpus import synthesise

MODELS = {"model": "commands", "stream": "english"}
GRAMMARS = {
    "answer": "(yes | no) {answer}",
    "drive": "stop {intent=halt} | (left | right) {side} {intent=turn}",
}
# The third has a wrong value, the fourth lacks a slot that is heard, and the fifth has both slots wrong.
ROWS = ["stop,halt,", "left,TURN,Left", "right,turn,left", "right,turn,", "stop,turn,right"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meaning")
    for name, rule in GRAMMARS.items():
        (folder / f"{name}.gram").write_text(f"#JSGF V1.0;\ngrammar {name};\npublic <command> = {rule};\n")
    for name, stock in MODELS.items():
        model = with_grammars(container.read(model_path(stock)), [folder / f"{each}.gram" for each in GRAMMARS], None)
        (folder / name).write_bytes(container.pack(model))
    corpus = synthesise(folder, words=("stop", "left", "right"), takes=3, test_takes=1)
    recognizers = [Recognizer(Model(folder / name), grammar="drive", reject=False) for name in MODELS]
    for each in read_corpus(corpus.train).utterances:  # so that every error is in the labels
        samples = load_samples(each.audio, 16000)
        for recognizer in recognizers:
            recognizer.accept(samples)
        if {recognizer.finish().text for recognizer in recognizers} == {each.words[0]}:
            soundfile.write(folder / f"{each.words[0]}.wav", samples, 16000)
    return folder


@pytest.fixture
def rasr_eval(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(systems, "TIMED_CLIPS", 1)
    for name in MODELS:
        Path(name).symlink_to(folder / name)

    def run(line, header="intent,side", rows=ROWS, status=0):
        lines = (f"{folder}/{row.replace(',', '.wav,', 1)}" for row in rows)
        Path("test.csv").write_text("\n".join([f"audio,{header}", *lines]))
        assert cli.main([*line.split(), "--corpus", "test.csv"]) == status
        return [" ".join(text.split()) for text in capsys.readouterr()]

    return run


def rows_of(name):
    return list(csv.DictReader(Path("report", name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("said", "heard", "errors"),
    [
        ([("to", "Jose\u0301  O\u2019Neil")], [("To", "josé o'neil")], []),
        ([("degrees", "-5")], [("degrees", "5")], [("degrees", "-5", "5")]),
        ([("a", "x")], [("b", "x"), ("c", "")], [("a", "x", ""), ("b", "", "x")]),
    ],
)
def test_a_slot_is_wrong_if_it_differs_or_is_missing_or_extra(said, heard, errors):
    assert compare_slots(said, heard, "words") == (len(said), tuple(map(SlotError._make, errors)), bool(errors))


def test_no_hypothesis_is_wrong_even_for_a_sentence_with_no_slots():
    assert compare_slots([], [], "").wrong


def test_a_model_names_the_tags_of_each_grammar(folder):
    model = Model(folder / "model")
    assert (model.tags(), model.tags("drive"), Model("commands").tags()) == (("answer",), ("intent", "side"), ())


def test_a_corpus_of_slots_is_scored_by_sentence_intent_and_slot(rasr_eval):
    printed, warnings = rasr_eval("model --grammar drive --threshold 0 -o report")
    assert "model clean 5 3 60.0 23.1 - 88.2 8 4 20.0" in printed
    assert "intent 1 side 3" in printed
    assert "model 0 0/2 (0.0%) 3/3 (100.0%)" in printed
    assert "words" not in printed + warnings
    (result,) = rows_of("results.csv")
    counts = ("sentences", "wrong_sentences", "slots", "slot_errors", "errors_in_intent", "errors_in_side")
    assert [result[name] for name in counts] == list("538413")
    assert result["error_rate"] == result["sentence_error_rate"] == rows_of("models.csv")[0]["error_rate"] == "0.60000"
    utterances = rows_of("utterances.csv")
    assert [row["wrong_slots"] for row in utterances] == ["", "", "side", "side", "intent side"]
    assert (utterances[4]["slots"], utterances[4]["heard_slots"]) == ("{intent=turn} {side=right}", "{intent=halt}")
    page = " ".join(re.sub("<[^>]*>", " ", Path("report/report.html").read_text()).split())
    assert "model 60.0 23.1 to 88.2 20.0 60.0" in page
    assert "side left right 1" in page
    assert "60.0% sentence errors" in page and "word errors" not in page.lower()
    assert not Path("report/trn").exists()


def test_a_streaming_network_is_scored_alike_and_beside_other_models(rasr_eval):
    printed, _ = rasr_eval("stream model --grammar drive")
    assert "stream clean 5 3 60.0 23.1 - 88.2 8 4 20.0" in printed
    assert "intent 1 1 side 3 3" in printed


def test_a_streaming_network_gets_a_report_in_noise(rasr_eval):
    rasr_eval("stream --grammar drive --white --snr 30 -20 --threshold 0.5 -o report")
    assert [(row["snr_db"], row["slots"]) for row in rows_of("results.csv")] == [("30", "8"), ("-20", "8")]
    page = Path("report/report.html").read_text()
    assert 'id="meaning"' in page and "<audio" in page and 'id="bank"' not in page


def test_the_entries_of_an_open_list_are_scored_as_words_and_as_a_slot(rasr_eval):
    Path("sides.gram").write_text('public <turn> = <sides> {side};\n<sides> = "Left!" | "Right!";')
    model = with_grammars(container.read(model_path("english")), [Path("sides.gram")], None, lists=["sides"])
    Path("sides").write_bytes(container.pack(model))
    printed, warnings = rasr_eval("sides", "text,side", ["left,left,Left!", "right,right,Left!"])
    assert "clean 2 0 0 0 0.0" in printed and "clean 2 1 50.0" in printed
    assert "lacks words" not in warnings


def test_with_transcripts_it_scores_the_words_as_well(rasr_eval):
    rows = [f"{row},{row.partition(',')[0]},40" for row in ROWS]
    printed, _ = rasr_eval("model --grammar drive --white --snr 40 50", "intent,side,text,age", rows)
    assert "white mean 10 0 0 0 0.0" in printed
    assert "white mean 10 6 60.0" in printed
    assert "age" not in printed


def test_a_tag_with_no_column_is_an_extra_slot_and_is_named(rasr_eval):
    printed, warnings = rasr_eval("model --grammar drive", "intent", ["stop,halt", "left,turn"])
    assert "clean 2 1 50.0" in printed and "intent 0 side 1" in printed
    assert "tags with no column, so any value of theirs is an error: side" in warnings


@pytest.mark.parametrize(
    ("line", "header", "cause"),
    [
        ("model --grammar drive", "intent,sdie", "did you mean side?"),
        ("model --grammar fly", "intent,side", "has no grammar 'fly'; it has answer, drive"),
        ("model", "intent,side", "the columns audio and text or answer, not"),
        ("english", "intent,side", "has no sentences yet"),
        ("model commands", "answer,", "commands: has no tag that is a column"),
    ],
)
def test_what_cannot_be_scored_gets_one_line(rasr_eval, line, header, cause):
    printed, refusal = rasr_eval(line, header, ["stop,halt,"], status=2)
    assert not printed
    assert cause in refusal


@pytest.mark.parametrize("strict", ["", "--no-strict"])
def test_a_long_recording_to_reject_is_cut_up(rasr_eval, strict):
    hiss = np.random.default_rng(0).normal(0, 0.1, 16000 * 32)
    soundfile.write("fan.wav", np.r_[np.zeros(16000 * 4), hiss], 16000)
    Path("others.csv").write_text("audio,text\nfan.wav,\n")
    printed, _ = rasr_eval(f"model --grammar drive --reject others.csv --threshold 0 {strict}")
    assert "/16 (" in printed
