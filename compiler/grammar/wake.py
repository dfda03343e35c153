"""Wake phrases, as a grammar of one word each, with the lead that each must have. See docs/listening.md."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from rasr.compiler.grammar.automaton import Arc, Automaton, Ending, Label
from rasr.compiler.grammar.streaming_graphs import StreamingVocabulary
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents

WAKE_GRAMMAR = "wake phrases"
MAX_PHRASES, MAX_WORDS = 64, 6
# In nats, as chosen on held-out training speech by tools/english/wake_tuning.py.
LEAST_LEAD, LEAD_SHARE = 8.0, 0.3
LEAST_SURPRISAL, GOOD_SURPRISAL = 14, 22


def wake_grammar(
    bank: Contents, phrases: Sequence[str], vocabulary: StreamingVocabulary, say: Callable[[str], None]
) -> tuple[Automaton, list[float]]:
    """With the lead over the phone loop at which each edge has even odds."""
    if len(phrases) > MAX_PHRASES:
        raise RasrError(f"--wake: a model holds at most {MAX_PHRASES} phrases")
    arcs, leads = [], []
    for phrase in phrases:
        if len(phrase.split()) > MAX_WORDS:
            raise RasrError(f"--wake {phrase!r}: has more than {MAX_WORDS} words")
        if not (ways := vocabulary.pronouncer.ways(phrase)):
            raise RasrError(f"--wake {phrase!r}: can't be pronounced; spell it out, or give its phones with --lexicon")
        if (rarity := surprisal(bank, ways)) < LEAST_SURPRISAL:
            raise RasrError(f"--wake {phrase!r}: is too short or too common to tell from talk; add a word, such as hey")
        if rarity < GOOD_SURPRISAL:
            say(f"warning: the wake phrase {phrase!r} is short or common, so it will be missed more often")
        # The phrases don't share their probability, for each has its own threshold.
        arcs.append(Arc(Label(vocabulary.number(phrase), -math.log(len(phrases)), ()), 1))
        leads.append(max(LEAST_LEAD, LEAD_SHARE * rarity))
    return Automaton([arcs, []], [None, Ending(0, ())]), leads


def surprisal(bank: Contents, ways: Sequence[Sequence[int]]) -> float:
    """Of the commonest way to say a phrase, under the phone loop's bigram. It is the most lead that it can get."""
    bigram = np.asarray(bank.tensors["search.bigram"])
    return min(-sum(math.log(bigram[pair]) for pair in pairwise((0, *way))) for way in ways)
