"""The graphs of sequence training: a transcript's pronunciations, and all phone strings under a bigram."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.trainer.tensors import Floats

Ways = Sequence[Sequence[int]]  # a word's pronunciations, in phones that are numbered from 1
Transcript = Sequence[Ways]

EDGE = 0  # of a sentence, in a bigram
UNIGRAM_COUNT = 100  # the weight of the unigram in each row of a bigram


class PhoneGraph(NamedTuple):
    """Node 0 is the start, and has no phone. `starts` cuts the arcs into those that enter each node."""

    phones: NDArray[np.int32]
    starts: NDArray[np.int32]
    sources: NDArray[np.int32]
    weights: Floats  # probabilities
    finals: Floats


def fit_bigram(transcripts: Iterable[tuple[Transcript, float]], units: int) -> Floats:
    """P(next phone | phone), (units, units), from the first pronunciations of transcripts with their weights."""
    counts = np.zeros((units, units))
    for transcript, weight in transcripts:
        phones = [EDGE, *chain.from_iterable(ways[0] for ways in transcript), EDGE]
        np.add.at(counts, (phones[:-1], phones[1:]), weight)
    unigram = counts.sum(axis=0) + 1
    counts += UNIGRAM_COUNT * unigram / unigram.sum()
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def numerator(transcript: Transcript, bigram: Floats) -> PhoneGraph:
    phones, ends = [EDGE], [0]
    entering: list[list[int]] = [[]]
    for ways in transcript:
        before, ends = ends, []
        for way in ways:
            entering += [before, *([len(phones) + place] for place in range(len(way) - 1))]
            phones += way
            ends.append(len(phones) - 1)
    return _graph(phones, entering, ends, bigram)


def word_pairs(transcripts: Iterable[Transcript], bigram: Floats) -> PhoneGraph:
    """Every string of words in which each pair of neighbours, and the first and the last, are so in some transcript."""
    before: dict[Ways | None, dict[Ways | None, None]] = {}  # None is a sentence's edge
    for transcript in transcripts:
        for first, second in pairwise([None, *transcript, None]):
            before.setdefault(second, {})[first] = None
    phones, ends, firsts = [EDGE], {None: [0]} | dict[Ways | None, list[int]](), dict[int, Ways]()
    for ways in filter(None, before):
        for way in ways:
            firsts[len(phones)] = ways
            phones += way
            ends.setdefault(ways, []).append(len(phones) - 1)

    def leading_to(word: Ways | None) -> list[int]:
        return [end for each in before[word] for end in ends[each]]

    entering = [leading_to(firsts[node]) if node in firsts else [node - 1] for node in range(1, len(phones))]
    return _graph(phones, [[], *entering], leading_to(None), bigram)


def denominator(bigram: Floats) -> PhoneGraph:
    every = list(range(len(bigram)))
    return _graph(every, [[], *[every] * (len(every) - 1)], every, bigram)


def _graph(phone_list: list[int], entering: list[list[int]], ends: list[int], bigram: Floats) -> PhoneGraph:
    phones = np.array(phone_list, np.int32)
    starts = np.fromiter(accumulate(map(len, entering), initial=0), np.int32)
    sources = np.fromiter(chain.from_iterable(entering), np.int32)
    finals = np.zeros(len(phones))
    finals[ends] = bigram[phones[ends], EDGE]
    return PhoneGraph(phones, starts, sources, bigram[phones[sources], np.repeat(phones, np.diff(starts))], finals)
