"""A joint n-gram model of graphones (Bisani and Ney, 2008), which reads a word from its end.

It is interpolated Kneser-Ney, pruned as by Siivola, Hirsimäki and Virpioja (2007): a pruned n-gram's count goes to
the shorter one that stands in for it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rasr.corpus.pronouncer_data import WORD_EDGE, Graphone, Integers, Ngrams
from rasr.trainer.tensors import Floats

# runtime/core/text/letter_to_sound.c has these too.
COSTS_PER_NAT = 4
MAX_CONTEXT = 7
MAX_GRAPHONES_PER_LETTER = 64

MAX_COST = 63
MAX_NGRAMS = 71_000  # with CMUdict, what leaves a model with an open list under 2.5 MB
DISCOUNTS = np.array([0, 0.8, 1.25, 1.6])  # of a count of 0, 1, 2, and more

Mask = NDArray[np.bool_]


@dataclass
class Level:
    """The contexts of one length, sorted by parent and oldest graphone, and their n-grams, sorted by context."""

    parents: Integers  # each context without its oldest graphone, in the level before
    oldest: Integers
    contexts: Integers  # of each n-gram
    predicted: Integers
    shorter: Integers  # each n-gram without its oldest graphone, in the level before
    counts: Integers


def fit_ngrams(aligned: Sequence[Sequence[Graphone]]) -> Ngrams:
    if not aligned:
        return Ngrams()
    graphones = _commonest_graphones(aligned)
    numbers = {graphone: number for number, graphone in enumerate(graphones)}
    words = [word for word in aligned if all(map(numbers.__contains__, word))]
    tokens = np.array([0, *chain.from_iterable((*map(numbers.__getitem__, reversed(word)), 0) for word in words)])
    levels = _count(tokens, len(graphones))
    kept = _prune(levels)
    return _tables(graphones, levels, kept)


def _commonest_graphones(aligned: Sequence[Sequence[Graphone]]) -> list[Graphone]:
    taken: Counter[str] = Counter()
    graphones = [WORD_EDGE]
    for graphone, _ in Counter(chain.from_iterable(aligned)).most_common():
        taken[graphone[0]] += 1
        if taken[graphone[0]] <= MAX_GRAPHONES_PER_LETTER:
            graphones.append(graphone)
    return sorted(graphones)


def _count(tokens: Integers, graphone_count: int) -> list[Level]:
    """The n-grams of words that each have a 0 before and after them."""
    places = np.arange(1, len(tokens))
    context_of = ngram_of = np.zeros_like(places)
    levels = []
    for length in range(MAX_CONTEXT + 1):
        oldest = tokens[places - length] if length else np.zeros_like(places)
        contexts, context_of = np.unique(context_of * graphone_count + oldest, return_inverse=True)
        ngrams, example, longer_of, counts = np.unique(
            context_of * graphone_count + tokens[places], return_index=True, return_inverse=True, return_counts=True
        )
        levels.append(
            Level(*np.divmod(contexts, graphone_count), *np.divmod(ngrams, graphone_count), ngram_of[example], counts)
        )
        within_word = (oldest != 0) | (length == 0)
        places, context_of, ngram_of = places[within_word], context_of[within_word], longer_of[within_word]
    return levels


def _smooth(levels: list[Level], kept: list[Mask]) -> tuple[list[Floats], list[Floats]]:
    """For each level, the probability of each n-gram and the back-off weight of each context."""
    counts = [level.counts for level in levels]
    for length in reversed(range(1, len(levels))):
        # A kept n-gram explains all but one of its occurrences.
        level = levels[length]
        explained = level.counts - np.where(kept[length], 1, counts[length])
        shorter = counts[length - 1]
        counts[length - 1] = shorter - np.bincount(level.shorter, explained, len(shorter)).astype(int)

    probabilities: list[Floats] = []
    weights: list[Floats] = []
    lower = np.array([1 / len(levels[0].counts)])
    for level, count, keep in zip(levels, counts, kept, strict=True):
        own = keep * (count - DISCOUNTS[np.minimum(count, len(DISCOUNTS) - 1)])
        own /= np.bincount(level.contexts, count)[level.contexts]
        weights.append(1 - np.bincount(level.contexts, own).astype(np.float64))
        lower = own + weights[-1][level.contexts] * lower[level.shorter]
        probabilities.append(lower)
    return probabilities, weights


def _prune(levels: list[Level]) -> list[Mask]:
    """Which n-grams to keep: all single graphones, and those that add most to the likelihood."""
    kept = [np.ones(len(level.counts), bool) for level in levels]
    while (total := sum(int(keep.sum()) for keep in kept)) > max(MAX_NGRAMS, len(kept[0])):
        probabilities, _ = _smooth(levels, kept)
        gains = [np.full(len(kept[0]), np.inf)]
        for length, level in enumerate(levels[1:], 1):
            backed_off = probabilities[length - 1][level.shorter]
            gain = (level.counts - 0.5) * np.log(probabilities[length] / backed_off)
            gains.append(np.where(kept[length], gain, -np.inf))
        # A little at a time, since each n-gram that goes makes others matter more.
        target = max(MAX_NGRAMS, total * 3 // 4)
        threshold = np.partition(np.concatenate(gains), -target - 1)[-target - 1]
        kept = [kept[0], *(gain > threshold for gain in gains[1:])]
    return kept


def _tables(graphones: list[Graphone], levels: list[Level], kept: list[Mask]) -> Ngrams:
    """The kept n-grams, with the contexts that lead to them numbered level by level."""
    probabilities, weights = _smooth(levels, kept)
    used = [np.bincount(level.contexts, keep) > 0 for level, keep in zip(levels, kept, strict=True)]
    for length in reversed(range(1, len(levels))):
        used[length - 1][levels[length].parents[used[length]]] = True
    children = [
        np.bincount(level.parents[use], minlength=len(above))
        for level, use, above in zip(levels[1:], used[1:], used, strict=False)
    ]
    children.append(np.zeros(len(used[-1]), np.int64))
    row_lengths = [np.bincount(level.contexts, keep) for level, keep in zip(levels, kept, strict=True)]

    def joined(arrays: Sequence[Integers | Floats], masks: list[Mask]) -> Floats:
        return np.concatenate([array[mask] for array, mask in zip(arrays, masks, strict=True)], dtype=float)

    def costs(chances: Floats) -> Floats:
        return np.round(-COSTS_PER_NAT * np.log(chances)).clip(max=MAX_COST)

    return Ngrams(
        graphones,
        oldest=joined([level.oldest for level in levels], used),
        backoff_costs=costs(joined(weights, used)),
        first_children=np.cumsum([1, *joined(children, used)]),
        first_predicted=np.cumsum([0, *joined(row_lengths, used)]),
        predicted=joined([level.predicted for level in levels], kept),
        costs=costs(joined(probabilities, kept)),
    )
