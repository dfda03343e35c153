"""How one recogniser did in one scenario. It need not be one of ours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from rasr.corpus.manifest import Corpus
from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.corpus.words import split_words
from rasr.evaluation.meaning import MeaningErrors, Slots, compare_slots
from rasr.evaluation.scenarios import Scenario


class Hypothesis(NamedTuple):
    """What a recogniser made of one utterance: the words, and the cabin as far as it can tell."""

    text: str
    condition: str | None = None
    snr_db: float | None = None
    confidence: float = 1.0
    slots: Slots = ()


@dataclass(frozen=True)
class Score(ErrorRate):
    """An error rate with what it was measured on. `hypotheses` and any `results` are in the corpus's order.

    A corpus with slots gives it a `meaning`. If that has no transcripts, the rate is of wrong sentences, not of words.
    """

    model: str
    scenario: Scenario
    hypotheses: tuple[str, ...]
    results: tuple[Hypothesis, ...] = ()
    meaning: MeaningErrors | None = None

    @classmethod
    def of(cls, model: str, scenario: Scenario, corpus: Corpus, hypotheses: Iterable[str]) -> Self:
        """Score what `model` heard against the corpus's transcripts, which have no punctuation."""
        texts = tuple(" ".join(split_words(text)) for text in hypotheses)
        pairs = zip(corpus.utterances, texts, strict=True)
        errors = tuple(count_errors(utterance.words, text.split()) for utterance, text in pairs)
        return cls(errors, model, scenario, texts)

    @classmethod
    def of_results(cls, model: str, scenario: Scenario, corpus: Corpus, results: Sequence[Hypothesis]) -> Self:
        score = replace(cls.of(model, scenario, corpus, (each.text for each in results)), results=tuple(results))
        if not corpus.tags:
            return score
        pairs = zip(corpus.utterances, results, strict=True)
        meaning = MeaningErrors(
            (tuple(compare_slots(said.slots, recognised.slots, recognised.text) for said, recognised in pairs),)
        )
        errors = score if corpus.transcribed else meaning.sentences
        return replace(score, by_utterance=errors.by_utterance, meaning=meaning)
