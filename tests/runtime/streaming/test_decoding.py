"""The core's search and confidence, on scripted scores."""

import numpy as np
import pytest
from scipy.special import softmax

from rasr.runtime import RasrError
from tests.streaming import Scripted, compiled, ctc_log_likelihood, spoken, units_of

SENTENCES = {"see sea": "S IY S IY", "seat": "S IY T", "tea": "T IY", "eat tea": "IY T T IY", "eat": "IY T"}
LIGHTS = "public <a> = switch (on | off) {state} (my lamp | my light) {device=lamp};"
LAMP_ON = "S W IH CH AA N M AY L AE M P"


@pytest.fixture(scope="module")
def lights(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("lights"), LIGHTS, "public <a> = switch on my lamp {other};")


@pytest.mark.parametrize("seed", range(5))
def test_sentences_share_the_confidence_by_their_sums_over_all_paths(tmp_path, seed):
    model = compiled(tmp_path, "public <a> = see sea | seat | tea | eat tea | eat;")
    model = model._replace(tensors={name: each for name, each in model.tensors.items() if "fillers" not in name})
    scores = np.full((12, 40), -30, np.float32)
    scores[:, [0, *units_of("S IY T")]] = np.random.default_rng(seed).normal(0, 1, (12, 4))
    model.tensors["search.calibration"] = np.array([[0, 0, 100]] * 3, np.float32).data  # surely some command
    model.tensors["search.bigram"] = np.full((40, 40), 2e-12, np.float32).data  # so that a pause is only the blank
    model.tensors["search.pause_cost"] = np.zeros(1, np.float32).data
    found = {
        each.text: each.confidence
        for each in Scripted(model, reject=False, alternatives=5).recognise(scores).alternatives
    }
    # The two sentences that begin with "eat" share its probability.
    priors = np.log([1, 1, 1, 0.5, 0.5])
    expected = softmax([ctc_log_likelihood(scores, units_of(phones)) for phones in SENTENCES.values()] + priors)
    assert found == pytest.approx(dict(zip(SENTENCES, expected, strict=True)), abs=2e-3)


def test_a_sentence_gives_its_words_their_times_and_its_values(lights):
    result = Scripted(lights).recognise(spoken(LAMP_ON))
    assert (result.text, result.values) == ("switch on my lamp", {"state": "on", "device": "lamp"})
    # Twelve quiet steps less the delay of eight, and then two steps of 40 ms for each phone.
    assert [word.start for word in result.words] == pytest.approx([0.16, 0.48, 0.64, 0.8])
    assert result.confidence > 0.9


def test_wordings_that_mean_the_same_are_not_competitors(lights):
    scores = np.maximum(spoken("S W IH CH AA N M AY L AE M P"), spoken("S W IH CH AA N M AY L AY T T"))
    result = Scripted(lights, alternatives=5).recognise(scores)
    assert [each.values["state"] for each in result.alternatives] in (["on"], ["on", "off"])
    assert result.confidence > 0.9


def test_a_close_call_between_meanings_is_rejected_as_unsure(tmp_path):
    model = compiled(tmp_path, "public <a> = press the (bell | cell | well) {what};")
    scores = np.maximum.reduce([spoken(f"P R EH S DH AH {onset} EH L") for onset in "BSW"])
    assert Scripted(model).recognise(scores).reason == "unsure"


@pytest.mark.parametrize(
    ("phones", "reason"),
    [
        ("", "no speech"),
        ("S W IH CH AA N", "not a command"),
        ("S W IH CH AA N M AY", "not a command"),
        (f"{LAMP_ON} T AH M AA R OW", "not a command"),
        (f"D OW N T {LAMP_ON}", "not a command"),
        ("S W IH CH AA N M AY R EY D IY OW", "not a command"),
    ],
)
def test_what_is_not_a_whole_sentence_is_rejected(lights, phones, reason):
    result = Scripted(lights).recognise(spoken(phones))
    assert (result.text, result.values, result.reason) == ("", {}, reason)


@pytest.mark.parametrize("phones", [f"AH M {LAMP_ON}", "S W IH CH AA N AH M M AY L AE M P", f"{LAMP_ON} ER"])
def test_a_filled_pause_is_not_a_word(lights, phones):
    assert Scripted(lights).recognise(spoken(phones)).text == "switch on my lamp"


def test_speech_in_a_pause_is_no_part_of_a_word(tmp_path):
    model = compiled(tmp_path, "public <a> = turn on (a | an) {article} alarm;")
    scores = np.r_[spoken("T ER N AA N AH"), spoken("S IH K S S EH V IH S IY"), spoken("N AH L AA R M")]
    assert Scripted(model).recognise(scores).reason == "not a command"


def test_faint_noise_long_after_a_sentence_is_not_its_optional_word(tmp_path):
    model = compiled(tmp_path, "public <a> = switch on my lamp [too];")
    scripted, noise = Scripted(model), np.maximum(spoken("T UW"), spoken("T UW")[:1] - 1)
    assert scripted.recognise(np.r_[spoken(LAMP_ON), noise]).text == "switch on my lamp"
    assert scripted.recognise(np.r_[spoken(LAMP_ON, quiet=2), spoken("T UW", quiet=2)]).text == "switch on my lamp too"


def test_forced_choice_finds_a_sentence_outside_the_usual_beam(lights):
    assert Scripted(lights, reject=False).recognise(spoken("S W IH CH AO F")).values["state"] == "off"


def test_the_grammar_may_change_in_mid_utterance(lights):
    scripted = Scripted(lights)
    scripted.feed(spoken(LAMP_ON))
    scripted.recognizer.grammar = "g1"
    assert scripted.recognizer.finish().tags == ("other",)


def test_a_partial_result_has_no_values_and_changes_nothing(lights):
    scripted = Scripted(lights)
    assert scripted.recognizer.partial() is None
    scripted.feed(spoken("S W IH CH AA N"))
    partial = scripted.recognizer.partial()
    assert (partial.text, partial.values) == ("switch on", {})
    scripted.recognizer.finish()
    scripted.feed(spoken(LAMP_ON))
    scripted.recognizer.partial()
    assert scripted.recognizer.finish().words == scripted.recognise(spoken(LAMP_ON)).words != ()


def test_the_longest_utterance_keeps_all_its_words(tmp_path):
    words = {"one": "W AH N", "two": "T UW", "six": "S IH K S", "nine": "N AY N"}
    said = np.random.default_rng(0).choice(list(words), 110).tolist()
    scripted = Scripted(compiled(tmp_path, f"public <a> = ({' | '.join(words)})+;"), reject=False)
    assert scripted.recognise(spoken(" ".join(words[word] for word in said), sureness=5)).text.split() == said
    with pytest.raises(RasrError, match="longer than the 30 s"):
        scripted.feed(np.zeros((751, 40), np.float32))


def test_a_back_ends_failure_reaches_the_caller(lights):
    scripted = Scripted(lights)
    with pytest.raises(TypeError):
        scripted.recognizer.accept(np.ones(8000, np.int16))  # with no script
