"""Two stages of sequence training: all the weights a little, and then the phones' biases.

A few speakers would soon be learnt by heart. So the first stage keeps only a share of the way that the weights go
(Wortsman et al., 2022), and on made-up speech in noise the network must give what it first gave in quiet (Li et al.,
2017).
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator

from rasr.trainer.adaptation.batches import Batch, Batches
from rasr.trainer.native import occupancies
from rasr.trainer.neural.optimiser import Optimiser
from rasr.trainer.streaming.graphs import Transcript, denominator, numerator, word_pairs
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.objective import likelihoods_of, sequence_loss
from rasr.trainer.tensors import Floats

MOST_COMPETITORS = 200  # transcripts, beside a batch's own


class Stage(NamedTuple):
    steps: int
    rate: float
    trained: str  # the start of the weights' names
    kept_share: float
    made_up_share: float  # of the rows
    closed_share: float  # of the loss, in which only the corpus's own word strings compete


STAGES = (Stage(250, 2e-4, "", 0.35, 0.25, 0.5), Stage(150, 0.02, "output.bias", 1, 0, 1))


class Adapter(NamedTuple):
    start: Network
    bigram: Floats
    transcripts: Sequence[Transcript]  # the distinct ones of the corpus

    def adapted(
        self, batches: Batches, stages: Sequence[Stage], rng: Generator, advance: Callable[[], object]
    ) -> Network:
        network = copy.deepcopy(self.start)
        for stage in stages:
            network.requires_grad_(False)
            trained = [
                each.requires_grad_() for name, each in network.named_parameters() if name.startswith(stage.trained)
            ]
            before, optimiser = [each.detach().clone() for each in trained], Optimiser(trained, [], stage.rate, 0)
            for step in range(stage.steps):
                optimiser.step(
                    self._loss(network, batches.draw(stage.made_up_share, rng), stage, rng), step / stage.steps
                )
                advance()
            for weights, first in zip(trained, before, strict=True):
                weights.detach().lerp_(first, 1 - stage.kept_share)
        return network

    def competitors(self, own: Sequence[Transcript], rng: Generator) -> list[Transcript]:
        return [*own, *(self.transcripts[each] for each in rng.permutation(len(self.transcripts))[:MOST_COMPETITORS])]

    def _loss(self, network: Network, batch: Batch, stage: Stage, rng: Generator) -> torch.Tensor:
        """Only its gradient has a meaning."""
        scores: torch.Tensor = network(torch.from_numpy(batch.planes))[0]
        made_up, real = np.split(likelihoods := likelihoods_of(scores), [len(batch.quiet_planes)])
        slopes, loop, even = np.zeros_like(likelihoods), denominator(self.bigram), np.ones_like(self.bigram)
        closed = word_pairs(self.competitors(batch.transcripts, rng), even)
        for share, weights, graph in ((1 - stage.closed_share, self.bigram, loop), (stage.closed_share, even, closed)):
            if share:
                numerators = [numerator(transcript, weights) for transcript in batch.transcripts]
                slopes[len(made_up) :] += share * sequence_loss(real, numerators, graph)[1]
        if len(made_up):
            with torch.no_grad():
                in_quiet = likelihoods_of(self.start(torch.from_numpy(batch.quiet_planes))[0])
            for row, (student, teacher) in enumerate(zip(made_up, in_quiet, strict=True)):
                occupancies(student, loop, slopes[row])
                occupancies(teacher, loop, wanted := np.zeros_like(teacher))
                slopes[row] -= wanted
        return (scores * torch.from_numpy(slopes)).sum() / len(scores)
