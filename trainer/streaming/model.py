"""The streaming network in PyTorch. runtime/core/network.c is its twin on the unit."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from rasr.runtime.native import BANDS, PLANES
from rasr.trainer.streaming.batches import STEP_FRAMES
from rasr.trainer.streaming.recipe import Shape

PATCH_FRAMES, PATCH_BANDS, PATCH_STRIDE = 6, 8, 4
PATCHES = (BANDS - PATCH_BANDS) // PATCH_STRIDE + 1


class Block(nn.Module):
    """y[t] = x[t - ahead] + down(relu(up(norm(the sum over k of filters[k] * x[t + 1 + k - taps]))))"""

    def __init__(self, shape: Shape, ahead: int) -> None:
        super().__init__()
        self.ahead = ahead
        filters = 0.2 * torch.randn(shape.taps, shape.width)
        filters[-1 - ahead] += 0.7
        self.filters, self.bias = nn.Parameter(filters), nn.Parameter(torch.zeros(shape.width))
        self.up, self.down = nn.Linear(shape.width, shape.hidden), nn.Linear(shape.hidden, shape.width)

    def forward(self, values: Tensor) -> Tensor:
        taps = len(self.filters)
        history = functional.pad(values, (0, 0, taps - 1, 0))
        mixed = _Depthwise.apply(history, self.filters.to(values.dtype), self.bias.to(values.dtype))  # type: ignore[no-untyped-call]
        change: Tensor = self.down(self.up(_normalised(mixed)).relu_())
        return change + history.narrow(1, taps - 1 - self.ahead, values.shape[1])


class Network(nn.Module):
    """From planes, (rows, frames, bands, planes), to the scores of the blank and the phones, (rows, steps, units).

    It gives the scores of a second head too, half way up, which only helps it to learn.
    """

    def __init__(self, shape: Shape, units: int) -> None:
        super().__init__()
        self.delay = shape.delay * STEP_FRAMES  # in frames
        self.patches = nn.Linear(PATCH_FRAMES * PATCH_BANDS * PLANES, shape.filters)
        by_plane = self.patches.weight.detach().view(shape.filters, -1, PLANES)
        by_plane -= by_plane.mean(1, keepdim=True)  # or the planes' offsets would switch many filters off
        self.input = nn.Linear(PATCHES * shape.filters, shape.width)
        self.blocks = nn.ModuleList(Block(shape, int(number < shape.delay)) for number in range(shape.blocks))
        self.output, self.middle = nn.Linear(shape.width, units), nn.Linear(shape.width, units)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        frames = functional.pad(planes.flatten(2), (0, 0, PATCH_FRAMES - STEP_FRAMES, 0))
        patches = frames.unfold(1, PATCH_FRAMES, STEP_FRAMES).unfold(2, PATCH_BANDS * PLANES, PATCH_STRIDE * PLANES)
        values = middle = self.input(self.patches(patches.flatten(3)).relu_().flatten(2))
        for number, block in enumerate(self.blocks):
            values = block(values)
            if number == len(self.blocks) // 2:
                middle = values
        return self.output(_normalised(values)), self.middle(_normalised(middle))

    def matrices(self) -> list[Tensor]:
        """The inner ones, which suit Muon."""
        return [self.input.weight, *(each.weight for each in self.blocks.modules() if isinstance(each, nn.Linear))]


def _normalised(values: Tensor) -> Tensor:
    return functional.layer_norm(values, values.shape[-1:])


class _Depthwise(torch.autograd.Function):
    """On a processor, PyTorch's own derivative of this convolution takes ten times as long as the convolution."""

    @staticmethod
    def forward(context: Any, history: Tensor, filters: Tensor, bias: Tensor) -> Tensor:
        context.save_for_backward(history, filters)
        return _convolved(history, filters, bias, 0)

    @staticmethod
    def backward(context: Any, *outer: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        (history, filters), slopes = context.saved_tensors, outer[0].contiguous()
        by_tap = [(slopes * history.narrow(1, tap, slopes.shape[1])).sum((0, 1)) for tap in range(len(filters))]
        return _convolved(slopes, filters.flip(0), None, len(filters) - 1), torch.stack(by_tap), slopes.sum((0, 1))


def _convolved(values: Tensor, filters: Tensor, bias: Tensor | None, padding: int) -> Tensor:
    """Along the steps of (rows, steps, width), which stays in that order in memory."""
    image, kernels = values[:, None].permute(0, 3, 1, 2), filters.T[:, None, None]
    return functional.conv2d(image, kernels, bias, padding=(0, padding), groups=len(kernels)).permute(0, 2, 3, 1)[:, 0]
