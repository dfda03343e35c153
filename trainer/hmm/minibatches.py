"""The batches of gradient ascent."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from rasr.trainer.hmm.baum_welch import Example
from rasr.trainer.work import picked

Track = Callable[[range], Iterable[int]]

MOST_BATCHES = 256  # in an epoch: a larger corpus gets larger batches, which keep more workers busy


def minibatches(
    examples: Sequence[Example], size: int, epochs: int, rng: np.random.Generator, track: Track
) -> Iterator[tuple[Sequence[Example], float]]:
    """Batches of at least `size`, each with its pace, which falls evenly from 1 to 0."""
    per_epoch = min(max(1, len(examples) // size), MOST_BATCHES)
    batches = (batch for _ in range(epochs) for batch in np.array_split(rng.permutation(len(examples)), per_epoch))
    for number, batch in zip(track(range(epochs * per_epoch)), batches, strict=True):
        yield picked(examples, batch), 1 - number / (epochs * per_epoch)
