"""Streaming models whose network gives scripted scores, and the sums over CTC paths that the core must find."""

import functools

import numpy as np
from scipy.special import logsumexp

from rasr.compiler.grammar import with_grammars
from rasr.runtime import Recognizer
from rasr.runtime.model import container
from rasr.runtime.native import BLOCK_STEPS, CoreModel
from rasr.runtime.recognizer import model_of
from rasr.runtime.stock import model_path

STEP_SAMPLES, RATE = 640, 16_000


@functools.cache
def english():
    return container.read(model_path("english"))


def compiled(folder, *rules, lists=(), wake=(), bank=None):
    """With a grammar for each text of rules, named g0, g1 and so on."""
    paths = [folder / f"g{number}.gram" for number in range(len(rules))]
    for path, text in zip(paths, rules, strict=True):
        path.write_text(f"#JSGF V1.0 UTF-8;\ngrammar {path.stem};\n{text}\n", encoding="utf-8")
    return with_grammars(bank or english(), paths, lists=lists, wake=wake)


def units_of(phones):
    return [english().description["streaming"]["phones"].index(phone) + 1 for phone in phones.split()]


def spoken(phones, *, sureness=12.0, quiet=12):
    """Scores, (steps, units), that have a spike for each phone, and the blank between."""
    units = [0] * quiet + [each for unit in units_of(phones) for each in (unit, 0)] + [0] * quiet
    return sureness * (np.eye(40, dtype=np.float32)[units] - 1)


class Scripted:
    """A recogniser whose network gives `scores`, and then the blank."""

    def __init__(self, contents, **settings):
        self._outputs, self.scores = CoreModel(contents.tensors).outputs, None
        no_blank_cost = {**contents.tensors, "search.blank_cost": np.zeros(1, np.float32).data}
        scripted = contents._replace(tensors=no_blank_cost)
        self.recognizer = Recognizer(model_of(scripted, self), **settings)

    def new_stream(self):
        return self._next

    def feed(self, scores):
        self.scores = scores
        self.recognizer.accept(np.ones(len(scores) * STEP_SAMPLES, np.int16))

    def recognise(self, scores):
        self.feed(scores)
        return self.recognizer.finish()

    def _next(self, first, _planes):
        self._step = 0 if first else self._step + BLOCK_STEPS
        block = np.full((BLOCK_STEPS, self._outputs), -30, np.float32)
        block[:, 0] = 0
        rows = self.scores[self._step : self._step + BLOCK_STEPS]
        block[: len(rows), : rows.shape[1]] = rows
        return block.tobytes()


def ctc_log_likelihood(scores, units):
    """Graves's forward algorithm over the units with a blank between each pair."""
    states = np.array([0, *(each for unit in units for each in (unit, 0))])
    may_skip = np.r_[False, False, states[2:] != states[:-2]]
    alpha = np.r_[0.0, np.full(len(states) - 1, -np.inf)]
    for step in scores:
        shifted = [alpha, np.r_[-np.inf, alpha[:-1]], np.where(may_skip, np.r_[-np.inf, -np.inf, alpha[:-2]], -np.inf)]
        alpha = np.logaddexp.reduce(shifted) + step[states]
    return logsumexp(alpha[-2:])
