"""Speech that the grammar doesn't allow."""

import math

import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.methods.search.path import Step
from rasr.runtime.methods.search.word_loop import UNUSED
from rasr.runtime.recognizer import model_of
from tests.grammars import HEADER, WORDS, frames_of, hear, recognizer_of, toy_bank
from tools.benchmark.wrong_commands import Bench, Trials


def under(rule, folder, bank=None):
    (folder / "rule.gram").write_text(f"{HEADER}public <s> = {rule};")
    return with_grammars(bank or toy_bank(), [folder / "rule.gram"])


def without_unused(contents):
    """As older compilers wrote it."""
    return contents._replace(tensors={name: each for name, each in contents.tensors.items() if UNUSED not in name})


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("rule", "said", "forced"),
    [
        ("a (b | d)", ". a", "a b"),
        ("a b", ". a . b . d .", "a b"),
        ("a | d", ". a . a .", "a"),
        ("a | public", ". b .", "a"),
        ("a | public", ". zurück .", "public"),
    ],
    ids=["half", "extra", "repeated", "neighbour", "last of several unused"],
)
def test_what_the_grammar_forbids_is_rejected_unless_a_choice_is_forced(tmp_path, rule, said, forced, stored):
    contents = without_unused(under(rule, tmp_path)) if stored else under(rule, tmp_path)
    result = hear(recognizer_of(contents, threshold=0.01), frames_of(said))
    assert (result.text, result.reason) == ("", "not a command")
    assert hear(recognizer_of(contents, reject=False), frames_of(said)).text == forced


def test_a_bank_of_single_words_rejects_two():
    assert [hear(recognizer_of(toy_bank()), frames_of(said)).text for said in (". b .", ". b . a .")] == ["b", ""]


@pytest.mark.parametrize("said", [". a b .", "a . . d", ". a b b b ."])
def test_what_the_grammar_allows_loses_no_confidence(tmp_path, said):
    result = hear(recognizer_of(under("a (/1000/ b+ | /1/ d)", tmp_path)), frames_of(said))
    assert (result.text.split(), result.confidence) == (said.replace(".", "").split(), 1)


def test_the_confidence_falls_by_the_likelihood_ratio_of_the_word_that_fits_better(tmp_path):
    # One frame between the last state of "a" and the first of "b", which lie 4 deviations apart, and nearer to "b".
    recognizer = recognizer_of(under("a", tmp_path), reject=False)
    middle = (frames_of("a")[-1] + frames_of("b")[0]) / 2
    near, far = (hear(recognizer, [middle + offset]).confidence for offset in (0.25, 0.5))
    assert 0.1 < near < 0.5
    assert far / near == pytest.approx(math.exp(-4 * 0.25), abs=0.01)


@pytest.mark.parametrize(("rule", "said"), [("a", ". a ."), ("d a", ". d . a ."), ("(a | public) d", ". a d .")])
def test_a_grammar_that_lacks_a_close_competitor_is_no_surer_than_one_that_has_it(tmp_path, rule, said):
    bank = toy_bank(b_from_a=0.5)  # so "a" leads by 0.125 in each of its six frames
    for each in rule, rule.replace("a", "(a | b)"):
        result = hear(recognizer_of(under(each, tmp_path, bank)), frames_of(said))
        assert result.text.split() == said.replace(".", "").split()
        assert result.confidence == pytest.approx(1 / (1 + math.exp(-0.75)), abs=0.01)
        assert [word.confidence > 0.99 for word in result.words] == [word.text != "a" for word in result.words]


def test_silence_counts_once_against_a_faint_word_in_any_grammar(tmp_path):
    faint = [*frames_of("."), 6.12, 8.12, *frames_of(".")]  # just over halfway to the states of "a"
    narrow, wide = (
        hear(recognizer_of(under(rule, tmp_path), reject=False), faint) for rule in ("a | d", " | ".join(WORDS))
    )
    assert narrow.text == wide.text == "a"
    assert narrow.confidence == pytest.approx(wide.confidence, abs=0.01)
    assert 0.1 < wide.confidence < 0.9


@pytest.mark.parametrize(
    ("words", "rule", "said", "times"),
    [
        (WORDS, " | ".join(WORDS), "a", 1),
        (WORDS, "a | d", "a", 3),
        (WORDS, "a (b | c | d)", "a . d", math.sqrt(6 * 2)),
        ((*WORDS, *"efghijklmnopqr"), "a | d", "a", 5),
    ],
    ids=["every word", "two of six", "a sentence", "two of twenty"],
)
def test_a_grammar_with_fewer_choices_makes_each_likelier(tmp_path, words, rule, said, times):
    recognizer = recognizer_of(under(rule, tmp_path, toy_bank(words)))
    recognition = recognizer.recognition
    recognition.engine.utterance.load(np.array([frames_of(said)], np.float32))
    recognition.decoder.decode()
    assert math.exp(recognition._loop.narrowness(recognition.decoder)) == pytest.approx(times)


def test_that_lowers_the_odds_of_other_speech_only_behind_a_button(tmp_path, real_data, monkeypatch):
    recognition = recognizer_of(under("go | right", tmp_path, Model("commands").contents)).recognition
    clips = [load_samples(each.audio, 16000) for each in read_corpus(real_data / "commands/other_train.csv").utterances]

    def confidences(rise_db):
        for clip in clips:
            recognition.reset(False)
            recognition.accept(clip.data.cast("B"), True)
            yield recognition.finish(rise_db).confidence

    prompted, unprompted = np.array([*confidences(None)]), [*confidences(20)]
    monkeypatch.setattr(recognition._loop, "narrowness", lambda _: 0)
    assert [*confidences(20)] == unprompted
    usual = np.array([*confidences(None)])
    gains = prompted[usual > 0.02] / usual[usual > 0.02]
    assert gains.min() >= 1
    assert 2 < gains.max() < 5.2  # two words of ten


def test_a_word_that_has_frames_for_few_of_its_states_is_doubted():
    recognizer = Recognizer(Model("commands"))
    loop, whole = recognizer.recognition._loop, Step(word=0, edge=0, start=0, end=5, score=0, lead=0)
    assert [loop.shortfall([step]) for step in (whole, whole._replace(end=1))] == [0, 4]  # "down" has ten


def test_a_model_keeps_the_states_of_the_words_that_its_grammars_lack(tmp_path):
    bank = Model("commands").contents
    starts, states = (np.asarray(bank.tensors[f"search.{key}"]) for key in ("starts", "states"))
    chains = dict(zip(bank.description["words"], np.split(states, starts[1:]), strict=False))
    tensors = under("go | stop", tmp_path, bank).tensors
    kept = np.split(np.asarray(tensors[f"{UNUSED}.states"]), tensors[f"{UNUSED}.starts"][1:-1])
    assert list(map(list, kept)) == [list(each) for word, each in chains.items() if word not in ("go", "stop")]


def test_unused_states_outside_the_model_are_refused(tmp_path):
    contents = under("a", tmp_path)
    states = np.asarray(contents.tensors[f"{UNUSED}.states"]) + np.int32(100)
    with pytest.raises(RasrError, match="unused: states points outside the model"):
        model_of(contents._replace(tensors={**contents.tensors, f"{UNUSED}.states": states.data}))


@pytest.fixture(scope="module")
def bench(real_data, tmp_path_factory):
    trials = Trials(read_corpus(real_data / "commands/test.csv").utterances)
    grammars = trials.write_grammars(tmp_path_factory.mktemp("grammars"))
    return Bench(model_of(with_grammars(Model("commands").contents, grammars)), trials, [])


def test_the_stock_model_accepts_few_real_words_outside_the_grammar(bench):
    for kind, trials in bench.trials.wrong.items():
        assert bench.accepted(trials[:: 1 + (len(trials) > 200)], math.inf, only_right=False) <= 5, kind


def test_a_real_word_that_the_stock_model_knows_never_passes_for_its_neighbour(bench):
    recognizer, known = Recognizer(Model("commands"), reject=False), []
    for trial in bench.trials.wrong["a word beside its neighbours"]:
        recognizer.accept(bench.audio(trial, math.inf, 0))
        known += [trial] * (recognizer.finish().text == trial.said[0].words[0])
    assert len(known) > 80
    assert bench.accepted(known, math.inf, only_right=False) == 0


def test_the_stock_model_accepts_real_commands_with_or_without_a_prompt(bench):
    # Within two points of what the last release accepts with no tone.
    narrow = "one word, in a grammar of a third of them"
    for kind, least in {"one word": 91.2, narrow: 93.6, "two words": 87, "one word after a chime": 91.2}.items():
        assert bench.accepted(bench.trials.whole[kind], math.inf, only_right=True) >= least, kind
