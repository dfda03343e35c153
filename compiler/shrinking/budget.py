"""From a bank to a compiled model that fits a size and an arena."""

import math
from functools import cache

from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.descent import Footprint, descend
from rasr.compiler.shrinking.plan import Plan
from rasr.compiler.shrinking.shrinker import Shrinker
from rasr.compiler.shrinking.validation import scorer_for
from rasr.compiler.verification.trials import held_out_trials, without_held_out
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents, pack
from rasr.runtime.recognizer import model_of

SHORTEST_LIMIT_SECONDS = 3  # to which the longest utterance may be cut


def fit(bank: Contents, *, max_size: int | None = None, max_memory: int | None = None) -> tuple[Contents, list[str]]:
    """The compiled model, and a line for each step beyond the usual quantising that the limits called for."""
    model_of(bank)
    model = quantise(bank)
    limits = Footprint(*(math.inf if limit is None else limit for limit in (max_size, max_memory)))
    if (max_size, max_memory) == (None, None) or _footprint(model).within(limits):
        return model, []

    # Most of the arena is the buffer for the longest utterance. A shorter one costs no accuracy, so that goes first.
    longest = bank.description["max_seconds"]
    shortest = longest if max_memory is None else min(longest, _shortest_seconds(bank))
    shrink, score = Shrinker(without_held_out(bank)).shrink, scorer_for(bank)
    footprints: dict[tuple[str, ...], Footprint] = {}

    @cache
    def footprint(plan: Plan) -> Footprint:
        shrunk, steps = _finished(*shrink(plan), shortest)
        if (key := tuple(steps)) not in footprints:
            footprints[key] = _footprint(shrunk)
        return footprints[key]

    plan = descend(footprint, cache(lambda plan: score(plan, shrink(plan)[0])), limits)
    if not footprint(plan).within(limits):
        raise RasrError(f"{bank.source}: {_shortfall(footprint(plan), limits)}")
    choices = (_finished(*shrink(plan), each) for each in (longest, *range(int(longest), int(shortest), -1), shortest))
    return next(choice for choice in choices if _footprint(choice[0]).within(limits))


def _shortest_seconds(bank: Contents) -> int:
    spoken = [len(trial.samples) / bank.description["sample_rate"] for trial in held_out_trials(bank)]
    return math.ceil(max([SHORTEST_LIMIT_SECONDS, *spoken]))


def _finished(model: Contents, steps: list[str], max_seconds: float) -> tuple[Contents, list[str]]:
    """With its longest utterance cut to `max_seconds`, and its steps on record."""
    if max_seconds < (longest := model.description["max_seconds"]):
        steps = [*steps, f"shorter utterances: at most {max_seconds:g} s, in place of {longest:g} s"]
    record = [*model.description.get("budget", ()), *steps]
    return model._replace(description=model.description | {"max_seconds": max_seconds, "budget": record}), steps


def _footprint(model: Contents) -> Footprint:
    return Footprint(len(pack(model)), model_of(model).memory_bytes)


def _shortfall(reached: Footprint, limits: Footprint) -> str:
    noun, least, limit = ("arena", reached.memory, limits.memory)
    if least <= limit:
        noun, least, limit = ("size", reached.size, limits.size)
    return (
        f"the smallest {noun} that it can reach and still work is {least:,} bytes ({math.ceil(least / 1024)}K), "
        f"which doesn't fit the limit of {limit:,}"
    )
