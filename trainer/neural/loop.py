"""The loop that trains every network, in rounds, each of which ends with a checkpoint."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

from rasr.trainer.neural.checkpoint import Checkpoint
from rasr.trainer.neural.optimiser import Optimiser

Batch = TypeVar("Batch")
Round = Iterable[tuple[Batch, float]]  # each batch with the share of all training that comes before it


def train_rounds(
    objective: Callable[[Batch, float], Tensor],
    optimiser: Optimiser,
    rounds: Iterable[tuple[int, Round[Batch]]],
    checkpoint: Checkpoint,
    seed: int,
) -> Iterator[float]:
    """Give each numbered round's mean loss. A run that resumes takes the same steps as one that was never stopped."""
    for number, batches in rounds:
        torch.manual_seed(np.random.default_rng([seed, number]).integers(1 << 62))
        losses = []
        for batch, progress in batches:
            optimiser.step(loss := objective(batch, progress), progress)
            losses.append(loss.item())
        checkpoint.save(number + 1)
        yield float(np.mean(losses))


@contextmanager
def own_torch(seed: int, threads: int) -> Iterator[None]:
    """So many threads and our own random numbers, and then the caller's settings again."""
    usual_threads = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(np.random.default_rng(seed).integers(1 << 62))
            yield
    finally:
        torch.set_num_threads(usual_threads)
