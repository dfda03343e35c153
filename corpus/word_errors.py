"""Word errors, and how far their rate can be trusted."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from statistics import NormalDist
from typing import NamedTuple

Z_95 = NormalDist().inv_cdf(0.975)
SUBSTITUTION_COST, GAP_COST = 4, 3


class WordErrors(NamedTuple):
    """How a hypothesis differs from a transcript of `words` words."""

    words: int
    substitutions: int
    deletions: int
    insertions: int

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of a word said and a word heard, with "" for a gap. Letter case is ignored.

    The costs and the way that ties are broken are those of NIST's sclite, so the counts are too.
    """
    said, recognised = [word.casefold() for word in reference], [word.casefold() for word in hypothesis]

    def paired(row: int, column: int) -> int:
        return costs[row - 1][column - 1] + SUBSTITUTION_COST * (said[row - 1] != recognised[column - 1])

    costs = [[GAP_COST * (row + column) for column in range(len(recognised) + 1)] for row in range(len(said) + 1)]
    for row, column in product(range(1, len(said) + 1), range(1, len(recognised) + 1)):
        costs[row][column] = min(paired(row, column), GAP_COST + min(costs[row - 1][column], costs[row][column - 1]))

    pairs, row, column = [], len(said), len(recognised)
    while row or column:
        if row and column and costs[row][column] == paired(row, column):
            row, column = row - 1, column - 1
            pairs.append((reference[row], hypothesis[column]))
        elif column and costs[row][column] == GAP_COST + costs[row][column - 1]:
            column -= 1
            pairs.append(("", hypothesis[column]))
        else:
            row -= 1
            pairs.append((reference[row], ""))
    return pairs[::-1]


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> WordErrors:
    """The errors of each kind in the alignment."""
    wrong = [
        (said, recognised)
        for said, recognised in align(reference, hypothesis)
        if said.casefold() != recognised.casefold()
    ]
    deletions, insertions = sum(not recognised for _, recognised in wrong), sum(not said for said, _ in wrong)
    return WordErrors(len(reference), len(wrong) - deletions - insertions, deletions, insertions)


@dataclass(frozen=True)
class ErrorRate:
    """The word error rate over a corpus, from the errors in each of its utterances."""

    by_utterance: tuple[WordErrors, ...]

    @cached_property
    def total(self) -> WordErrors:
        return _summed(self.by_utterance)

    @property
    def words(self) -> int:
        return self.total.words

    @property
    def errors(self) -> int:
        return self.total.errors

    @property
    def rate(self) -> float:
        """Errors for each word spoken. Insertions can take it above one."""
        return self.errors / self.words

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of `rate`: Wilson's, widened where errors cluster in utterances.

        Utterances are independent trials, but the words in one are not. So the count of words is cut
        to the number of independent ones that would show the variance seen between utterances. Where they
        show none, as with no errors, each counts as one trial.
        """
        rate, words = self.rate, self.words
        variance = sum((each.errors - rate * each.words) ** 2 for each in self.by_utterance) / words**2
        if rate >= 1 and variance:
            # No longer a proportion, so only the normal approximation is left.
            margin = Z_95 * math.sqrt(variance)
            return max(rate - margin, 0.0), rate + margin
        if rate > 1:
            return rate, rate
        return _wilson(rate, min(words, rate * (1 - rate) / variance) if variance else len(self.by_utterance))


def pooled(rates: Iterable[ErrorRate]) -> ErrorRate:
    """The mean of several runs over one corpus. An utterance heard many times is still one trial."""
    runs = (rate.by_utterance for rate in rates)
    return ErrorRate(tuple(_summed(repeats) for repeats in zip(*runs, strict=True)))


def _summed(counts: Iterable[WordErrors]) -> WordErrors:
    return WordErrors(*map(sum, zip(*counts, strict=True)))


def _wilson(proportion: float, trials: float) -> tuple[float, float]:
    weight = Z_95**2 / trials
    centre = (proportion + weight / 2) / (1 + weight)
    margin = math.sqrt(weight * proportion * (1 - proportion) + weight**2 / 4) / (1 + weight)
    return max(centre - margin, 0.0), min(centre + margin, 1.0)
