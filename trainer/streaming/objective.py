"""Lattice-free MMI over CTC's topology, with a phone bigram as the denominator.

The bigram accounts for how often phones are said, so the scores stand for likelihoods, and suit any grammar. Plain CTC
gives posteriors, which favour the blank in noise.
"""

from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import Tensor

from rasr.trainer.native import occupancies
from rasr.trainer.streaming.batches import Batch
from rasr.trainer.streaming.graphs import PhoneGraph, denominator
from rasr.trainer.streaming.model import Network
from rasr.trainer.tensors import Features, Floats

MIDDLE_WEIGHT = 0.3  # of plain CTC on the middle head
LEAST_LOG_LIKELIHOOD = -60

MapRows = Callable[[Callable[[int], float], range], Iterable[float]]


class Objective:
    def __init__(self, network: Network, bigram: Floats, precision: torch.dtype, map_rows: MapRows) -> None:
        self._network, self._denominator, self._precision = network, denominator(bigram), precision
        self._device, self._map_rows = network.output.weight.device, map_rows

    def __call__(self, batch: Batch, _progress: float) -> Tensor:
        """The loss for each step. Its value is the MMI's alone."""
        with torch.autocast(self._device.type, self._precision, enabled=self._precision != torch.float32):
            scores, middle = self._network(torch.as_tensor(batch.planes).to(self._device, self._precision))
        loss, slopes = sequence_loss(likelihoods_of(scores), batch.numerators, self._denominator, self._map_rows)
        _, middle_slopes = sequence_loss(likelihoods_of(middle), batch.numerators, None, self._map_rows)
        surrogate: Tensor = (scores * torch.from_numpy(slopes).to(self._device)).sum()
        surrogate = surrogate + MIDDLE_WEIGHT * (middle * torch.from_numpy(middle_slopes).to(self._device)).sum()
        return torch.div(surrogate - surrogate.detach() + loss, scores.shape[:2].numel())


def sequence_loss(
    likelihoods: Features, numerators: list[PhoneGraph], competitors: PhoneGraph | None, map_rows: MapRows = map
) -> tuple[float, Features]:
    """-log(numerator / competitors) over the rows, and its derivative by each score. With no competitors it is CTC.

    A row that is too short for its transcript is left out.
    """
    wanted, expected = np.zeros_like(likelihoods), np.zeros_like(likelihoods)

    def row_loss(row: int) -> float:
        if not np.isfinite(own := occupancies(likelihoods[row], numerators[row], wanted[row])):
            return 0
        if competitors is None:
            expected[row] = likelihoods[row]
            return -own
        return occupancies(likelihoods[row], competitors, expected[row]) - own

    loss = sum(map_rows(row_loss, range(len(numerators))))
    return loss, expected - wanted


def likelihoods_of(scores: Tensor) -> Features:
    likelihoods: Features = scores.detach().float().log_softmax(2).clamp(min=LEAST_LOG_LIKELIHOOD).exp().cpu().numpy()
    return likelihoods
