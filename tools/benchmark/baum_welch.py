"""One Baum-Welch pass by rasr and by hmmlearn, on the same model and data: one word's HMM, and its recordings."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from hmmlearn.hmm import GMMHMM
from threadpoolctl import threadpool_limits

from rasr.corpus.manifest import Corpus
from rasr.corpus.signals import load_samples
from rasr.runtime.methods.native import Engine
from rasr.trainer.data.noisy_copies import heard_by
from rasr.trainer.hmm.baum_welch import Example, Hmm, flat_hmm, gather, path_alignment, reestimate
from rasr.trainer.hmm.topology import SILENCE, Edge, Topology, WordGraph
from rasr.trainer.pipeline.builder import Draft, Part
from rasr.trainer.recipes import load_recipe
from rasr.trainer.tensors import Arrays, Floats

RATE, STATES, GAUSSIANS, ROUNDS = 8000, 12, 8, 5


@dataclass(frozen=True)
class FreeEnded(WordGraph):
    """As in hmmlearn, a path begins in the first state and may end in any."""

    def arrays(self, stay: Floats) -> Arrays:
        beginnings = np.where(np.arange(len(stay)) == 0, 0, -np.inf)
        return {**super().arrays(stay), "beginnings": beginnings, "endings": np.zeros(len(stay))}


class OneChain(Topology):
    def transcript(self, words: Sequence[int]) -> WordGraph:
        return FreeEnded((Edge(0, 1, 0, range(self.state_count)),))


def against_hmmlearn(corpus: Corpus) -> Iterator[list[object]]:
    """By CPU time, so our threads gain nothing. The log-likelihoods show that both do the same work."""
    with threadpool_limits(1):
        examples = _examples(corpus)
        hmm = _trained(examples)
        frames, lengths = np.hstack([each.features for each in examples]).T, [len(each.speech) for each in examples]

        def our_pass() -> float:
            reestimate(hmm, statistics := gather(hmm, examples))
            return statistics.log_likelihood

        def their_pass(implementation: str) -> float:
            return float(_as_hmmlearn(hmm, implementation).fit(frames, lengths).monitor_.history[-1])

        passes: dict[str, Callable[[], float]] = {"rasr": our_pass}
        passes |= {f"hmmlearn, {kind}": partial(their_pass, kind) for kind in ("log", "scaling")}
        rounds = np.array([list(map(_timed, passes.values())) for _ in range(ROUNDS)])
    medians = np.median(rounds, axis=0)
    yield [f"{len(frames):,} frames", "ms", "against rasr", "log-likelihood of a frame"]
    for name, (seconds, log_likelihood) in zip(passes, medians, strict=True):
        yield [name, f"{1000 * seconds:.0f}", f"{seconds / medians[0, 0]:.1f}", f"{log_likelihood / len(frames):.3f}"]


def _timed(one_pass: Callable[[], float]) -> tuple[float, float]:
    started, log_likelihood = time.process_time(), one_pass()
    return time.process_time() - started, log_likelihood


def _examples(corpus: Corpus) -> list[Example]:
    """The first word's recordings, as MFCCs with their deltas."""
    draft = Draft({"sample_rate": RATE, "conditions": [], "sets": 1, "max_seconds": 30})
    for stage in load_recipe("clean").stages[:-1]:
        draft.add_stage(stage.stage, Part({**stage.model_dump(), "high_hz": RATE / 2}))
    engine, words = Engine(draft.contents()), corpus.utterances[0].words
    heard = (heard_by(engine, load_samples(each.audio, RATE))[0] for each in corpus.utterances if each.words == words)
    return [Example(features, (0,), range(features.shape[1])) for features in heard]


def _trained(examples: Sequence[Example]) -> Hmm:
    topology = OneChain((STATES - len(SILENCE),))

    def evenly(_: int, example: Example) -> Any:
        return path_alignment(topology, np.array(example.speech) * STATES // len(example.speech))

    hmm = flat_hmm(topology, examples)
    hmm = reestimate(hmm, gather(hmm, examples, evenly))
    for size in range(1, GAUSSIANS + 1):
        hmm = replace(hmm, mixtures=hmm.mixtures.split([size] * STATES))
        hmm = reestimate(hmm, gather(hmm, examples))
    return replace(hmm, stay=np.append(hmm.stay[:-1], 1 - 1e-9))  # in hmmlearn there is no leaving the last state


def _as_hmmlearn(hmm: Hmm, implementation: str) -> Any:
    model = GMMHMM(STATES, GAUSSIANS, n_iter=1, params="tmcw", init_params="", implementation=implementation)
    model._init = lambda frames, _: _skip_k_means(model, frames.shape[1])
    model.startprob_, model.transmat_ = np.eye(STATES)[0], np.diag(hmm.stay) + np.diag(1 - hmm.stay[:-1], 1)
    model.weights_ = hmm.mixtures.weights.reshape(STATES, GAUSSIANS).copy()
    model.means_ = hmm.mixtures.means.reshape(STATES, GAUSSIANS, -1).copy()
    model.covars_ = hmm.mixtures.variances.reshape(STATES, GAUSSIANS, -1).copy()
    return model


def _skip_k_means(model: Any, width: int) -> None:
    """hmmlearn would run it even with nothing to initialise, and it is no part of a pass."""
    model.n_features = width
    model._init_covar_priors()
    model._fix_priors_shape()
