import numpy as np
import pytest
from scipy.stats import binomtest, permutation_test

from rasr.corpus.word_errors import ErrorRate, WordErrors, pooled
from rasr.evaluation.significance import paired_p_value


def rate_of(errors):
    return ErrorRate(tuple(WordErrors(9, int(count), 0, 0) for count in errors))


@pytest.mark.parametrize(("only_first", "only_second"), [(0, 6), (3, 12), (40, 41), (900, 1000), (5, 5)])
def test_single_words_get_mcnemars_exact_test(only_first, only_second):
    first = [1] * only_first + [0] * only_second + [1, 0] * 20
    second = [0] * only_first + [1] * only_second + [1, 0] * 20
    expected = binomtest(only_first, only_first + only_second).pvalue
    assert paired_p_value(rate_of(first), rate_of(second)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_strings_get_the_exact_permutation_test(seed):
    first, second = np.random.default_rng(seed).poisson([[1], [2.5]], size=(2, 11))
    expected = permutation_test(
        (first, second), lambda one, other, axis: (one - other).sum(axis), permutation_type="samples"
    )
    assert paired_p_value(rate_of(first), rate_of(second)) == pytest.approx(expected.pvalue)


def test_equal_results_differ_by_chance_alone():
    assert paired_p_value(rate_of([0, 2, 1]), rate_of([0, 2, 1])) == 1


def test_hearing_a_corpus_again_adds_no_certainty():
    first, second = rate_of([1, 1, 1, 0]), rate_of([0, 0, 0, 0])
    assert paired_p_value(pooled([first] * 5), pooled([second] * 5)) == pytest.approx(paired_p_value(first, second))
