"""A second chance for the methods that would win but for the limit on size."""

import math
import sys
from dataclasses import replace

from rasr.compiler.shrinking.budget import fit
from rasr.evaluation.comparison import TOO_LARGE, Comparison, compare
from rasr.evaluation.recommendation import size_text
from rasr.evaluation.study.fingerprints import fingerprint
from rasr.evaluation.study.store import Store
from rasr.evaluation.study.work import score_missing
from rasr.evaluation.systems import System
from rasr.runtime.errors import RasrError
from rasr.runtime.model import container


def with_shrunk_models(comparison: Comparison, store: Store) -> Comparison:
    """Each such method enters again as `rasr-compile --max-size` makes it, the best first, while it could still win."""
    playback, limits, background = comparison.playback, comparison.limits, comparison.background
    systems, scores = [entry.system for entry in comparison.ranking], list(comparison.scores)
    facts, arguments = list(background.facts), dict(background.compile_arguments)
    to_beat = comparison.recommended.mean.errors if comparison.recommended else math.inf
    for entry in comparison.ranking:
        if not limits.size or entry.objection != TOO_LARGE or entry.mean.errors >= to_beat:
            continue
        method = entry.system.name
        try:
            shrunk = _shrunk(method, limits.size, store)
        except RasrError as error:
            facts.append(("Not shrunk", str(error)))
            print(error, file=sys.stderr)
            continue
        own_scores = score_missing([shrunk], playback, comparison.scenarios, store)
        to_beat = min(to_beat, replace(entry, scores=own_scores).mean.errors)
        systems.append(shrunk)
        scores += own_scores
        facts.append(("Shrunk", f"{method}: {'; '.join(shrunk.contents.description['budget'])}"))
        arguments[shrunk.name] = [arguments[method][0], "--max-size", str(limits.size)]
    background = replace(background, facts=facts, compile_arguments=arguments, shrinking_was_tried=True)
    if len(systems) == len(comparison.ranking):
        return replace(comparison, background=background)
    return compare(systems, scores, playback, limits, background)


def _shrunk(method: str, max_size: int, store: Store) -> System:
    bank = store.banks[method]
    key = fingerprint(bank, max_size)
    if (model := store.model(key)) is None:
        print(f"Shrinking {method} to {size_text(max_size)}", file=sys.stderr)
        model, _ = fit(container.read(bank), max_size=max_size)
        store.keep_model(key, container.pack(model))
    return System.of(f"{method} (shrunk)", model).compiled()
