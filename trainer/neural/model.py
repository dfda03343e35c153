"""The network in PyTorch, and its weights as the runtime reads them."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from rasr.runtime.methods.native import TOP_CODE
from rasr.trainer.neural.design import LayerShape
from rasr.trainer.tensors import Arrays, Floats

CEILING = 6.0  # of an activation, in deviations. The top code stands for it, so int8 needs no calibration.
CODES_PER_DEVIATION = TOP_CODE / CEILING
DROPOUT = 0.1


class Layer(nn.Module):
    """As runtime/methods/scoring/layer.pyx, on (rows, frames, bands, channels), with batch normalisation.

    It takes `centre` from its input, and if it keeps its input's shape it adds that to its sums.
    """

    def __init__(self, shape: LayerShape, centre: float) -> None:
        super().__init__()
        self.shape, self.centre = shape, centre
        self.residual = shape.inputs == shape.outputs and shape.span == 1
        self.linear = nn.Linear(shape.taps * shape.span * shape.inputs, shape.outputs, bias=False)
        self.norm = nn.BatchNorm1d(shape.outputs)

    def forward(self, values: Tensor) -> Tensor:
        shape, frames = self.shape, values.shape[1]
        inputs = functional.pad(values, (0, 0, 0, 0, (shape.taps - 1) * shape.dilation, 0))
        if self.centre:
            inputs = inputs - self.centre
        if shape.span < values.shape[2]:
            filters = self.linear.weight.view(shape.outputs, shape.taps, shape.span, -1).permute(0, 3, 1, 2)
            strides, dilations = (1, shape.stride), (shape.dilation, 1)
            sums = functional.conv2d(inputs.permute(0, 3, 1, 2), filters, None, strides, 0, dilations)
            sums = sums.permute(0, 2, 3, 1)
        else:  # three times as fast as a convolution
            taps = [inputs.narrow(1, tap * shape.dilation, frames) for tap in range(shape.taps)]
            sums = self.linear(torch.cat(taps, 2).flatten(2)).unsqueeze(2)
        sums = self.norm(sums.flatten(0, 2)).view_as(sums)
        return functional.hardtanh(sums + values if self.residual else sums, 0, CEILING)

    def folded(self) -> tuple[Floats, Floats]:
        """The filters and the bias that do all of that, from codes to codes."""
        norm = {key: _numbers(value) for key, value in self.norm.state_dict().items()}
        gain = norm["weight"] / np.sqrt(norm["running_var"] + self.norm.eps)
        filters = (_numbers(self.linear.weight) * gain[:, None]).reshape(self.shape.outputs, self.shape.taps, -1)
        bias = norm["bias"] - gain * norm["running_mean"] - self.centre * filters.sum(axis=(1, 2))
        if self.residual:
            filters[:, -1] += np.eye(self.shape.outputs)
        return filters, bias * CODES_PER_DEVIATION


class Model(nn.Module):
    def __init__(self, shapes: Sequence[LayerShape]) -> None:
        super().__init__()
        self.shapes = shapes
        self.layers = [Layer(shape, 0 if number else CEILING / 2) for number, shape in enumerate(shapes[:-1])]
        self.hidden = nn.Sequential(*self.layers)
        self.output = nn.Linear(shapes[-1].inputs, shapes[-1].outputs)

    def forward(self, planes: Tensor) -> Tensor:
        """From codes, (rows, frames, bands, 4), to scores, (rows, frames, states)."""
        return self.scores(self.encode(planes))

    def encode(self, planes: Tensor) -> Tensor:
        """What the last layer takes: (rows, frames, width)."""
        hidden: Tensor = self.hidden(planes / CODES_PER_DEVIATION)[:, :, 0]
        return hidden

    def scores(self, hidden: Tensor) -> Tensor:
        scores: Tensor = self.output(functional.dropout(hidden, DROPOUT, self.training))
        return scores

    def arrays(self) -> Arrays:
        """The tensors of the runtime's `Network`."""
        output = _numbers(self.output.weight)[:, None] / CODES_PER_DEVIATION, _numbers(self.output.bias)
        return {
            f"{number}.{key}": array
            for number, pair in enumerate([*(layer.folded() for layer in self.layers), output])
            for key, array in zip(("filters", "bias"), pair, strict=True)
        }


def _numbers(tensor: Tensor) -> Floats:
    return np.array(tensor.detach().numpy(), np.float64)
