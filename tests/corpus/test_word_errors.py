import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from rasr.corpus.word_errors import ErrorRate, WordErrors, count_errors, pooled

SENTENCES = st.lists(st.sampled_from("abc"), max_size=5)


def isolated_words(errors, words):
    return ErrorRate(tuple(WordErrors(1, int(index < errors), 0, 0) for index in range(words)))


def every_alignment(said, heard):
    """The substitutions, deletions and insertions of each one."""
    if not said or not heard:
        return {(0, len(said), len(heard))}
    return (
        {(s + (said[0] != heard[0]), d, i) for s, d, i in every_alignment(said[1:], heard[1:])}
        | {(s, d + 1, i) for s, d, i in every_alignment(said[1:], heard)}
        | {(s, d, i + 1) for s, d, i in every_alignment(said, heard[1:])}
    )


@pytest.mark.parametrize(
    ("said", "heard", "counts"),
    [
        ("call home", "Call HOME", (2, 0, 0, 0)),
        ("call home", "", (2, 0, 2, 0)),
        ("stop", "top top top", (1, 1, 0, 2)),
        ("one two", "two three", (2, 0, 1, 1)),
    ],
)
def test_errors_are_counted_by_kind(said, heard, counts):
    assert count_errors(said.split(), heard.split()) == counts


@settings(derandomize=True, deadline=None)
@given(SENTENCES, SENTENCES)
def test_the_alignment_is_the_best_of_all(said, heard):
    costs = {counts: np.dot(counts, (4, 3, 3)) for counts in every_alignment(said, heard)}
    assert costs[count_errors(said, heard)[1:]] == min(costs.values())


@pytest.mark.parametrize("errors", [0, 1, 36, 300])
def test_isolated_words_get_the_wilson_interval(errors):
    expected = binomtest(errors, 300).proportion_ci(method="wilson")
    assert isolated_words(errors, 300).interval == pytest.approx(tuple(expected), abs=1e-12)


def test_the_interval_holds_the_true_rate_when_errors_cluster_in_utterances():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        errors = rng.binomial(7, rng.beta(0.4, 1.6, size=100))
        low, high = ErrorRate(tuple(WordErrors(7, int(count), 0, 0) for count in errors)).interval
        covered += low < 0.2 < high
    assert 0.92 < covered / 400 < 0.98


def test_insertions_can_take_the_rate_and_its_interval_above_one():
    result = ErrorRate((WordErrors(1, 1, 0, 2), WordErrors(1, 0, 0, 0)) * 50)
    assert 1 < result.interval[0] < result.rate == 1.5 < result.interval[1]


@pytest.mark.parametrize("errors", [0, 30, 100])
def test_hearing_a_corpus_again_adds_words_but_no_certainty(errors):
    once = isolated_words(errors, 100)
    repeated = pooled([once] * 4)
    assert (repeated.words, repeated.errors) == (400, 4 * errors)
    assert repeated.interval == pytest.approx(once.interval)
