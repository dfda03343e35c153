"""Examples laid end to end in rows, for one step of training.

The first in a row starts from nothing, as an utterance does. The others follow a word, as they would in a string,
so a network that is taught single words also hears them under a grammar. An example that ends within its speech is
followed by its own last frame, over and over, as the end of an utterance is in the car.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.neural.examples import TrainingExample
from rasr.trainer.tensors import Features

BATCH_FRAMES = 1200  # in all the voices
LEAST_BATCHES = 4  # in an epoch, or a small corpus would get too few steps
EXAMPLES_PER_ROW = 3
ROUNDED_FRAMES = 8  # PyTorch compiles and keeps a convolution for each shape, so there should be few
NO_STATE = -100


class Batch(NamedTuple):
    planes: Features  # (voices, rows, frames, bands, 4)
    states: NDArray[np.int64]  # (rows, frames), which lag by the network's delay
    clean: Features  # (voices, rows, frames, bands), which lag alike
    places: list[tuple[int, slice, TrainingExample]]  # the row and the frames of each example's states


def batches(examples: Sequence[TrainingExample], delay: int) -> Iterator[Batch]:
    ends = np.cumsum([len(example.states) for example in examples])
    count = max(LEAST_BATCHES, round(ends[-1] * len(examples[0].planes) / BATCH_FRAMES))
    numbers = (ends - 1) * count // ends[-1]
    for members in np.split(np.arange(len(examples)), np.flatnonzero(np.diff(numbers)) + 1):
        yield _batch([examples[index] for index in members], delay)


def _batch(examples: Sequence[TrainingExample], delay: int) -> Batch:
    sizes = [len(each.states) + delay * bool((each.states[-2:] >= SILENCE.stop).any()) for each in examples]
    lengths, row_of = np.zeros(max(1, len(examples) // EXAMPLES_PER_ROW), int), {}
    for index in sorted(range(len(examples)), key=lambda each: -sizes[each]):
        row_of[index] = row = int(lengths.argmin())
        lengths[row] += sizes[index]
    frames = -(-(lengths.max() + delay) // ROUNDED_FRAMES) * ROUNDED_FRAMES
    voices, _, *each_frame = examples[0].planes.shape
    planes = np.empty((voices, len(lengths), frames, *each_frame), np.float32)
    batch = Batch(planes, np.full(planes.shape[1:3], NO_STATE, np.int64), np.zeros(planes.shape[:4], np.float32), [])
    filled = [0] * len(lengths)
    for index, example in enumerate(examples):
        row = row_of[index]
        start, end = filled[row], filled[row] + len(example.states)
        planes[:, row, start:end], planes[:, row, end:] = example.planes, example.planes[:, -1:]
        filled[row] += sizes[index]
        late = slice(start + delay, end + delay)
        batch.states[row, late], batch.clean[:, row, late] = example.states, example.clean
        batch.places.append((row, late, example))
    return batch
