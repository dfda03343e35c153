"""Lattice-free MMI over CTC's topology, with a phone bigram as the denominator.

The bigram accounts for how often phones are said, so the scores stand for likelihoods, and suit any grammar. Plain CTC
gives posteriors, which favour the blank in noise.
"""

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


class Objective:
    def __init__(self, network: Network, bigram: Floats, precision: torch.dtype) -> None:
        self._network, self._denominator, self._precision = network, denominator(bigram), precision
        self._device = network.output.weight.device

    def __call__(self, batch: Batch, _progress: float) -> Tensor:
        """The loss for each step. Its value is the MMI's alone."""
        with torch.autocast(self._device.type, self._precision, enabled=self._precision != torch.float32):
            scores, middle = self._network(torch.from_numpy(batch.planes).to(self._device, self._precision))
        loss, slopes = sequence_loss(likelihoods_of(scores), batch.numerators, self._denominator)
        _, middle_slopes = sequence_loss(likelihoods_of(middle), batch.numerators, None)
        surrogate: Tensor = (scores * torch.from_numpy(slopes).to(self._device)).sum()
        surrogate = surrogate + MIDDLE_WEIGHT * (middle * torch.from_numpy(middle_slopes).to(self._device)).sum()
        return torch.div(surrogate - surrogate.detach() + loss, scores.shape[:2].numel())


def sequence_loss(
    likelihoods: Features, numerators: list[PhoneGraph], competitors: PhoneGraph | None
) -> tuple[float, Features]:
    """-log(numerator / competitors) over the rows, and its derivative by each score. With no competitors it is CTC.

    A row that is too short for its transcript is left out.
    """
    loss, wanted, expected = 0.0, np.zeros_like(likelihoods), np.zeros_like(likelihoods)
    for row, graph in enumerate(numerators):
        if np.isfinite(own := occupancies(likelihoods[row], graph, wanted[row])):
            if competitors is None:
                expected[row], every = likelihoods[row], 0.0
            else:
                every = occupancies(likelihoods[row], competitors, expected[row])
            loss += every - own
    return loss, expected - wanted


def likelihoods_of(scores: Tensor) -> Features:
    likelihoods: Features = scores.detach().float().log_softmax(2).clamp(min=LEAST_LOG_LIKELIHOOD).exp().cpu().numpy()
    return likelihoods
