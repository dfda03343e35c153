"""The recommendation and the breakdowns, from made-up answers."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.noises import white_noise
from rasr.evaluation import comparison
from rasr.evaluation.breakdown import by_speaker, confusions, worst_utterances
from rasr.evaluation.comparison import Background, Entry, Limits, compare
from rasr.evaluation.recommendation import recommend
from rasr.evaluation.scenarios import CLEAN, Scenario
from rasr.evaluation.scores import Hypothesis, Score
from rasr.evaluation.sniffing import sniffing_of

NOISE = white_noise(8000, 0)
MILD, LOUD = Scenario("white", (NOISE,), 10), Scenario("white", (NOISE,), 0)
# The utterances that each gets wrong in noise, its size, and its CPU.
FIELD = {
    "desk": (range(0), 10, 0.9),
    "large": (range(2), 4096, 0.001),
    "slow": (range(10), 1024, 0.05),
    "modest": (range(20), 1024, 0.001),
    "near": (range(21), 512, 0.001),
}


def corpus_of(*rows):
    utterances = (Utterance(Path(), tuple(text.split()), speaker, 0, 8000, 1) for text, speaker in rows)
    return Corpus(Path(), tuple(utterances))


@pytest.fixture
def recommended(monkeypatch):
    def recommended(field, limits):
        corpus, systems, scores = corpus_of(*[("yes", "")] * 100), [], []
        for name, (wrong, size, cpu) in field.items():
            kind = {"workstation_only": name == "desk", "staged": name not in ("desk", "streaming")}
            systems.append(SimpleNamespace(name=f"banks/{name}", packed=bytes(size), cpu=cpu, **kind))
            heard = ["no" if place in wrong else "yes" for place in range(100)]
            clean = ["no" if name == "large" else "yes"] * 100  # which must not count
            scores += [Score.of(f"banks/{name}", *run) for run in [(CLEAN, corpus, clean), (LOUD, corpus, heard)]]
        return recommend(compare(systems, scores, SimpleNamespace(corpus=corpus), limits, Background()))

    monkeypatch.setattr(comparison, "measure_cpu", lambda systems, *_: [system.cpu for system in systems])
    return recommended


@pytest.mark.parametrize(
    ("limits", "chosen", "lead"),
    [
        (Limits(), "large", "over slow, at 10.0%, is significant (p = 0.008"),
        (Limits(size=1024), "slow", "over modest, at 20.0%, is significant (p = 0.002"),
        (Limits(size=1024, cpu=0.01), "modest", "over near, at 21.0%, is not significant"),
        (Limits(size=1023), "near", "no lead to test"),
    ],
)
def test_the_best_within_the_limits_is_recommended_and_never_a_workstation_method(recommended, limits, chosen, lead):
    headline, reasons = recommended(FIELD, limits)
    assert headline == f"Recommended: {chosen}"
    assert lead in reasons[1]
    assert reasons[2].startswith("desk makes fewer errors")


def test_a_lead_over_the_runner_up_alone_is_not_significant(recommended):
    field = {"first": (range(20), 1, 1), "second": (range(27), 1, 1), "third": (range(50, 78), 1, 1)}
    assert "over third, at 28.0%, is not significant" in recommended(field, Limits()).reasons[1]


def test_of_equals_the_smaller_is_recommended(recommended):
    assert recommended({"big": (range(5), 9, 1), "small": (range(5), 8, 1)}, Limits()).headline == "Recommended: small"


def test_a_better_model_that_is_only_too_large_may_be_shrunk(recommended):
    field = {name: FIELD[name] for name in ("large", "modest")}
    reasons = recommended(field, Limits(size=1024)).reasons
    assert "in noise at 0 dB" in reasons[0] and "within the limit of 1.0 KiB" in reasons[0]
    assert "--max-size may shrink large" in reasons[2]
    assert "shrink" not in str(recommended(field, Limits(size=1024, cpu=1e-6)))
    assert "shrink" not in str(recommended({"streaming": FIELD["large"]}, Limits(size=1024)))


def test_when_nothing_qualifies_it_says_what_comes_nearest(recommended):
    assert "The smallest is near at 0.5 KiB" in str(recommended(FIELD, Limits(size=100)))
    assert "Only workstation-only methods" in str(recommended({"desk": FIELD["desk"]}, Limits()))


def test_errors_are_traced_to_words_speakers_and_utterances():
    corpus = corpus_of(("call home", "ann"), ("stop", "bob"), ("call", "ann"))
    mild, loud = ["CALL home", "top", "call"], ["home", "top top", "call"]
    entry = Entry(None, "", [Score.of("", LOUD, corpus, loud), Score.of("", MILD, corpus, mild)], 0, 0)
    assert confusions(entry, corpus) == {
        **{("call", "call"): 3, ("home", "home"): 2},
        **{("call", ""): 1, ("stop", "top"): 2, ("", "top"): 1},
    }
    assert {name: (rate.errors, rate.words) for name, rate in by_speaker(entry, corpus).items()} == {
        "ann": (1, 6),
        "bob": (3, 2),
    }
    worst = [(each.place, each.times, each.score.scenario) for each in worst_utterances(entry, corpus, 3)]
    assert worst == [(1, 2, MILD), (0, 1, LOUD)]


def test_equally_bad_utterances_show_different_words():
    corpus = corpus_of(*[("go", "")] * 3, ("no", ""))
    entry = Entry(None, "", [Score.of("", LOUD, corpus, ["up"] * 4)], 0, 0)
    assert [each.place for each in worst_utterances(entry, corpus, 3)] == [0, 3, 1]


def test_punctuation_in_a_hypothesis_is_no_error():
    score = Score.of("", CLEAN, corpus_of(("call O'Neil Pat", ""), ("on the A/C", "")), ["Call O'Neil, Pat", "on A/C."])
    assert score.total == (6, 0, 1, 0)


def test_a_banks_choices_are_set_against_the_noise_whose_turn_it_was():
    selection = {"stage": "selection", "name": "selection", "lowest_db": 0, "step_db": 10}
    contents = SimpleNamespace(
        description={"conditions": ["town", "road"], "sets": 13, "stages": [selection]},
        tensors={"selection.snr_map": np.array([[1, 3, 12], [6, 10, 12]])},
    )
    hum = SimpleNamespace(name="hum")
    results = [Hypothesis("a", "town", 4.0), Hypothesis("a", "road", 6.0), Hypothesis("a", "road", 50.0)]
    score = Score.of_results("", Scenario("both", (NOISE, hum), 5), corpus_of(*[("a", "")] * 3), results)
    sniffing = sniffing_of(Entry(SimpleNamespace(contents=contents, staged=True), "", [score], 0, 0))
    assert sniffing.chosen == {"white": {"town": 1, "road": 1}, "hum": {"road": 1}}
    assert sniffing.estimates_db == {"white": {5: [4, 50]}, "hum": {5: [6]}}
    assert sniffing.chosen_steps == {5: {1: 1, 4: 1, 6: 1}}
