"""What a recogniser gives under a grammar: words, times, tags and alternatives, on frames that say their states."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.special import logsumexp

from rasr.compiler.grammar import with_grammars
from rasr.runtime import RasrError
from rasr.runtime.model.container import pack, unpack
from rasr.runtime.recognizer import model_of
from tests import oracles
from tests.grammars import HEADER, SPACING, TOPOLOGY, WORDS, frames_of, hear, recognizer_of, toy_bank

RULES = {
    "dial": "a (b {n=1} | c {n=2})+ {intent=dial} [d]",
    "pair": "(a | b) {first} (c | d) {second}",
    "weighed": "/1/ a | /50/ b",
    "long": "(<x> <x> <x> <x> <x>)+; <x> = a | b | c | d",
}
FRAME_SECONDS = 0.01


@pytest.fixture(scope="module")
def contents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grammars")
    for name, rule in RULES.items():
        (folder / name).write_text(f"{HEADER}public <s> = {rule};")
    return unpack(memoryview(pack(with_grammars(toy_bank(), [folder / name for name in RULES]))), "toy")


def between(first, second):
    """A word, between silences, that is as like one of these neighbours as the other."""
    middle = (frames_of(first)[-1] + frames_of(second)[0]) / 2
    return np.concatenate([frames_of("."), np.full(6, middle), frames_of(".")])


def test_a_result_has_the_intent_and_its_values(contents):
    result = hear(recognizer_of(contents), frames_of(". a c . b b d"))
    assert (result.text, result.tags) == ("a c b b d", ("n=2", "n=1", "n=1", "intent=dial"))
    assert result.values == {"n": "2 1 1", "intent": "dial"}


def test_each_word_has_its_times(contents):
    recognizer = recognizer_of(contents)
    recognizer.accept(np.random.default_rng(0).normal(0, 0.1, 16000).astype(np.float32))  # times stay within the audio
    words = hear(recognizer, frames_of(". a . . c b .")).words
    frames = (np.array([word[1:3] for word in words]) - words[0].start) / FRAME_SECONDS
    assert frames == pytest.approx(np.array([(0, 6), (18, 24), (24, 30)]), abs=0.2)


def test_only_the_doubtful_word_has_a_low_confidence(contents):
    frames = np.concatenate([frames_of(". a b ."), between("b", "c"), frames_of(". c d")])
    result = hear(recognizer_of(contents, reject=False), frames)
    assert [word.confidence > 0.9 for word in result.words] == [True, True, False, True, True]
    assert result.confidence <= result.words[2].confidence + 0.01


def test_grammars_are_switched_between_utterances_with_no_new_memory(contents):
    recognizer = recognizer_of(contents, reject=False)
    size, heard = recognizer.recognition.arena.size, []
    for name in ("pair", "dial", "weighed", None):
        recognizer.grammar = name
        heard.append(hear(recognizer, frames_of("a c")))
    assert [each.text for each in heard] == ["a c", "a c", "a", "a c"]
    assert [each.values for each in heard[:2]] == [{"first": "a", "second": "c"}, {"n": "2", "intent": "dial"}]
    assert (model_of(contents).grammars, recognizer.recognition.arena.size) == (tuple(RULES), size)


def test_an_unknown_grammar_is_refused_with_the_names(contents):
    with pytest.raises(RasrError, match="has no grammar 'dail'; it has dial, pair, weighed, long"):
        recognizer_of(contents, grammar="dail")


def test_a_weight_settles_a_tie(contents):
    result = hear(recognizer_of(contents, grammar="weighed"), between("a", "b"))
    assert (result.text, result.confidence) == ("b", pytest.approx(50 / 51, abs=0.015))


def test_a_rejected_result_has_nothing_to_act_on_but_keeps_its_alternatives(contents):
    frames = np.concatenate([frames_of("a"), between("c", "d")])
    result = hear(recognizer_of(contents, grammar="pair", threshold=0.9, alternatives=2), frames)
    assert (result.text, result.words, result.tags, result.values, result.reason) == ("", (), (), {}, "unsure")
    assert {each.values["second"] for each in result.alternatives} == {"c", "d"}


@pytest.mark.parametrize("seed", range(4))
def test_alternatives_are_ranked_as_by_enumerating_every_path(seed):
    bank = toy_bank(beam=1e5)
    frames = np.random.default_rng(seed).uniform(3 * SPACING, TOPOLOGY.state_count * SPACING, 4)
    graph = {name.removeprefix("search."): np.asarray(each) for name, each in bank.tensors.items() if "search" in name}
    scores = -((frames[:, None] - np.asarray(bank.tensors["gaussians.means"]).ravel()) ** 2) / 2
    totals = defaultdict(list)
    for total, (word,), _, _ in oracles.all_paths(graph, scores):
        totals[WORDS[word]].append(total)
    alternatives = hear(recognizer_of(bank, alternatives=4), frames).alternatives
    assert [each.text for each in alternatives] == sorted(totals, key=lambda word: -logsumexp(totals[word]))[:4]
    assert sum(each.confidence for each in alternatives) <= 1.002


def test_a_long_utterance_keeps_every_word(contents):
    sentence = " ".join(np.random.default_rng(0).choice(list("abcd"), 80))
    result = hear(recognizer_of(contents, grammar="long", alternatives=3, reject=False), frames_of(sentence))
    assert result.text == result.alternatives[0].text == sentence
