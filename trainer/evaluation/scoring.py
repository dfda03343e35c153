"""Word errors, and how far their rate can be trusted."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

Z_95 = NormalDist().inv_cdf(0.975)


class WordErrors(NamedTuple):
    """How a hypothesis differs from a transcript of `words` words."""

    words: int
    substitutions: int
    deletions: int
    insertions: int

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> WordErrors:
    """Align with the fewest errors, and among those with the most words right. Letter case is ignored."""
    # Each cell is (errors, substitutions) for a prefix of the reference against one of the hypothesis.
    row = [(inserted, 0) for inserted in range(len(hypothesis) + 1)]
    for deleted, said in enumerate(reference, start=1):
        above, row = row, [(deleted, 0)]
        for column, heard in enumerate(hypothesis):
            wrong = said.casefold() != heard.casefold()
            paired = (above[column][0] + wrong, above[column][1] + wrong)
            errors, substitutions = min(above[column + 1], row[column])
            row.append(min(paired, (errors + 1, substitutions)))
    errors, substitutions = row[-1]
    # Deletions outnumber insertions by the difference in length, which settles both.
    deletions = (errors - substitutions + len(reference) - len(hypothesis)) // 2
    return WordErrors(len(reference), substitutions, deletions, errors - substitutions - deletions)


@dataclass(frozen=True)
class ErrorRate:
    """The word error rate over a corpus, from the errors in each of its utterances."""

    by_utterance: tuple[WordErrors, ...]

    @property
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

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of `rate`: Wilson's, widened where errors cluster in utterances.

        Utterances are independent trials, but the words in one are not. So the count of words is cut
        to the number of independent ones that would show the variance seen between utterances.
        """
        rate, words = self.rate, self.words
        variance = sum((each.errors - rate * each.words) ** 2 for each in self.by_utterance) / words**2
        if rate >= 1 and variance:
            # No longer a proportion, so only the normal approximation is left.
            margin = Z_95 * math.sqrt(variance)
            return max(rate - margin, 0.0), rate + margin
        if rate > 1:
            return rate, rate
        return _wilson(rate, min(words, rate * (1 - rate) / variance) if variance else words)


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
