"""Where one system's errors fall: on which words, speakers and utterances."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from rasr.corpus.manifest import Corpus
from rasr.corpus.word_errors import ErrorRate, align
from rasr.evaluation.comparison import Entry
from rasr.evaluation.scores import Score


class Failure(NamedTuple):
    """An utterance, by its place in the corpus, that was misheard in `times` scenarios. `score` is one of them."""

    place: int
    times: int
    score: Score


def confusions(entry: Entry, corpus: Corpus) -> Counter[tuple[str, str]]:
    """How often each word said was paired with each word heard, with "" for a gap. The corpus's spelling is kept."""
    spellings = {word.casefold(): word for utterance in corpus.utterances for word in utterance.words}
    outcomes = Counter(
        (utterance.words, text)
        for score in entry.ranked_scores
        for utterance, text in zip(corpus.utterances, score.hypotheses, strict=True)
    )
    pairs = Counter[tuple[str, str]]()
    for (words, text), count in outcomes.items():
        for said, recognised in align(words, text.split()):
            pairs[said, spellings.get(recognised.casefold(), recognised)] += count
    return pairs


def by_speaker(entry: Entry, corpus: Corpus) -> dict[str, ErrorRate]:
    groups = defaultdict(list)
    for utterance, errors in zip(corpus.utterances, entry.mean.by_utterance, strict=True):
        groups[utterance.speaker].append(errors)
    return {speaker: ErrorRate(tuple(errors)) for speaker, errors in groups.items()}


def worst_utterances(entry: Entry, corpus: Corpus, count: int) -> list[Failure]:
    """Those with the most errors over all scenarios, each in the mildest noise in which it was misheard.

    Among equally bad ones the transcripts take turns, so that a sorted corpus doesn't show only its first word.
    """
    by_utterance = list(zip(*(score.by_utterance for score in entry.scores), strict=True))
    totals = [sum(each.errors for each in repeats) for repeats in by_utterance]
    seen, ranks, failures = Counter[object](), [], []
    for total, utterance in zip(totals, corpus.utterances, strict=True):
        seen[alike := (total, utterance.words, utterance.slots)] += 1
        ranks.append((-total, seen[alike]))
    for place in sorted(range(len(ranks)), key=ranks.__getitem__)[:count]:
        if wrong := [score for score in entry.scores if score.by_utterance[place].errors]:
            mildest = max(wrong, key=lambda score: -math.inf if (snr := score.scenario.snr_db) is None else snr)
            failures.append(Failure(place, len(wrong), mildest))
    return failures
