"""Muon for the inner matrices and AdamW for the rest, with a rate that rises, holds and falls."""

from collections.abc import Sequence

import torch
from torch import Tensor

from rasr.trainer.neural.muon import Muon

LARGEST_GRADIENT = 2.0
WARMING_SHARE, COOLING_SHARE, LEAST_RATE_SHARE = 0.04, 0.7, 0.01
ADAM_MEMORIES = (0.9, 0.98)


class Optimiser:
    def __init__(
        self,
        parameters: Sequence[Tensor],
        matrices: Sequence[Tensor],
        rate: float,
        decay: float,
        precision: torch.dtype = torch.float32,
    ) -> None:
        """`matrices` are those of the `parameters` that Muon takes."""
        self._parameters, self._rate = parameters, rate
        others = [each for each in parameters if not any(each is matrix for matrix in matrices)]
        groups = [
            {"params": [each for each in others if each.ndim > 1], "weight_decay": decay},
            {"params": [each for each in others if each.ndim == 1], "weight_decay": 0},
        ]
        self.parts: list[torch.optim.Optimizer] = [Muon(matrices, rate, decay, precision)] if matrices else []
        self.parts.append(torch.optim.AdamW(groups, rate, ADAM_MEMORIES, foreach=True))

    def step(self, loss: Tensor, progress: float) -> None:
        """`progress` goes from 0 to 1."""
        for part in self.parts:
            part.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self._parameters, LARGEST_GRADIENT, foreach=True)
        share = min(progress / WARMING_SHARE, 1, (1 - progress) / COOLING_SHARE) + LEAST_RATE_SHARE
        for part in self.parts:
            for group in part.param_groups:
                group["lr"] = share * self._rate
            part.step()
