"""Whether one recogniser's lead over another could be chance."""

from collections import Counter

import numpy as np
from scipy.stats import binom

from rasr.corpus.word_errors import ErrorRate

SIGNIFICANCE_LEVEL = 0.05


def paired_p_value(first: ErrorRate, second: ErrorRate) -> float:
    """The exact two-sided permutation test on the difference in errors, utterance by utterance.

    If the two were equally good, each utterance's difference would as likely have had the other sign. This is the
    share of all those changes of sign that give a total at least as far from zero. For single words that are heard
    once, it is McNemar's exact test.
    """
    differences = [
        one.errors - other.errors for one, other in zip(first.by_utterance, second.by_utterance, strict=True)
    ]
    chances = np.ones(1)  # of each sum of the differences that are positive
    for size, count in Counter(abs(difference) for difference in differences if difference).items():
        of_this_size = np.zeros(size * count + 1)
        of_this_size[::size] = binom.pmf(np.arange(count + 1), count, 0.5)
        chances = np.convolve(chances, of_this_size)
    smaller_side = (sum(map(abs, differences)) - abs(sum(differences))) // 2
    return min(1.0, 2 * float(chances[: smaller_side + 1].sum()))
