"""From a first alignment to full-sized mixtures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from rasr.trainer.hmm.baum_welch import Example, Hmm, gather, reestimate
from rasr.trainer.hmm.topology import SILENCE

SILENCE_FACTOR = 4  # silence must cover every background, or the words will
PASSES_PER_SIZE = 3
FINAL_PASSES = 2
MIN_FRAMES_PER_GAUSSIAN = 30
EXAMPLES_PER_UNIT = 500  # a word or a phone, in one pass while the mixtures grow; each pass takes the next ones


def grow(
    hmm: Hmm, examples: Sequence[Example], gaussians: int, track: Callable[[list[int]], Iterable[int]] = iter
) -> Hmm:
    """Baum-Welch, doubling the mixtures up to `gaussians` a state, or as many as a state's frames can bear."""
    doublings = [min(2**power, gaussians) for power in range((gaussians - 1).bit_length() + 1)]
    schedule = [size for size in doublings for _ in range(PASSES_PER_SIZE)] + [gaussians] * FINAL_PASSES
    slices = max(1, len(examples) // (EXAMPLES_PER_UNIT * len(hmm.topology.unit_sizes)))
    factors = np.where(np.isin(np.arange(len(hmm.stay)), SILENCE), SILENCE_FACTOR, 1)
    bearable = np.ones_like(factors)
    for number, size in enumerate(track(schedule)):
        hmm = replace(hmm, mixtures=hmm.mixtures.split(np.minimum(size * factors, bearable)))
        final = number >= len(schedule) - FINAL_PASSES
        statistics = gather(hmm, examples if final else examples[number % slices :: slices])
        hmm = reestimate(hmm, statistics)
        if number == 0:
            frames = np.add.reduceat(statistics.moments.counts[:, 0], hmm.mixtures.starts[:-1])
            bearable = np.maximum(frames * slices // MIN_FRAMES_PER_GAUSSIAN, 1).astype(int)
    return hmm
