"""The Muon optimiser. PyTorch's own always works in bfloat16, which most processors have to emulate."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.9
ITERATIONS, POLYNOMIAL = 5, (3.4445, -4.7750, 2.0315)
ADAM_RMS = 0.2  # the usual size of Adam's steps, so that one rate suits both


class Muon(torch.optim.Optimizer):
    """Steps each matrix along its momentum with all the singular values made about equal."""

    def __init__(self, matrices: Iterable[Tensor], rate: float, decay: float, precision: torch.dtype) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": decay})
        self._precision = precision

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - MOMENTUM)
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            size = group["lr"] * ADAM_RMS * max(matrix.shape) ** 0.5
            matrix.sub_(orthogonalised(matrix.grad.lerp(momentum, MOMENTUM).to(self._precision)), alpha=size)


def orthogonalised(matrix: Tensor) -> Tensor:
    """By Newton-Schulz iteration, which takes each singular value s to a s + b s^3 + c s^5."""
    if matrix.shape[0] > matrix.shape[1]:  # which has the smaller Gram matrix
        return orthogonalised(matrix.T).T
    (a, b, c), matrix = POLYNOMIAL, matrix / (matrix.norm() + 1e-7)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix
