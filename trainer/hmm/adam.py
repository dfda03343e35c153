"""Gradient ascent with a step size for each parameter."""

import numpy as np

from rasr.trainer.tensors import Floats

MOMENTUM, MEMORY = 0.8, 0.98
DAMPING = 0.3


class Adam:
    """Adam, from zero. Steps are damped by their column's usual gradient, so what is seldom seen moves little."""

    def __init__(self, shape: tuple[int, ...], rate: float | Floats) -> None:
        self.position = np.zeros(shape)
        self._rate = rate
        self._mean, self._square = np.zeros(shape), np.zeros(shape)
        self._steps = 0

    def climb(self, gradient: Floats, pace: float) -> None:
        """Take one step, at `pace` times the rate."""
        self._steps += 1
        self._mean += (1 - MOMENTUM) * (gradient - self._mean)
        self._square += (1 - MEMORY) * (gradient**2 - self._square)
        spread = np.sqrt(self._square / (1 - MEMORY**self._steps))
        direction = self._mean / (1 - MOMENTUM**self._steps) / (spread + DAMPING * spread.mean(axis=0) + 1e-12)
        self.position += pace * self._rate * direction
