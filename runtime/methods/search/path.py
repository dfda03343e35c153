"""What the decoder knows of each word on the best path."""

from typing import NamedTuple


class Step(NamedTuple):
    """Scores are scaled log-likelihoods, as in the search."""

    word: int
    edge: int
    start: int  # in scored frames
    end: int
    score: float  # of its frames
    lead: float  # over the closest path that said something else here and then joined this one
