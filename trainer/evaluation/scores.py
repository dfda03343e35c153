"""How one recogniser did in one scenario. It need not be one of ours."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.evaluation.scenarios import Scenario
from rasr.trainer.evaluation.scoring import ErrorRate, count_errors


@dataclass(frozen=True)
class Score(ErrorRate):
    """An error rate with what it was measured on. `hypotheses` are in the corpus's order."""

    model: str
    scenario: Scenario
    hypotheses: tuple[str, ...]

    @classmethod
    def of(cls, model: str, scenario: Scenario, corpus: Corpus, hypotheses: Iterable[str]) -> Self:
        """Score what `model` heard against the corpus's transcripts."""
        texts = tuple(hypotheses)
        pairs = zip(corpus.utterances, texts, strict=True)
        errors = tuple(count_errors(utterance.words, text.split()) for utterance, text in pairs)
        return cls(errors, model, scenario, texts)
