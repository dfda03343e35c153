"""Grammars for a streaming network: graphs of words and a lexicon, from which the core builds its prefix trees."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain

from rasr.compiler.grammar.automaton import Automaton
from rasr.compiler.grammar.tensors import section, starts_of, tag_arrays, texts
from rasr.compiler.grammar.words import UnknownWordError
from rasr.corpus.lexicon import Lexicon
from rasr.runtime.model.container import Contents


class StreamingVocabulary:
    """Any word that can be pronounced, as it was typed."""

    def __init__(self, bank: Contents, lexicon: Lexicon | None) -> None:
        from rasr.corpus.pronunciation import Pronouncer

        self.pronouncer = Pronouncer.of(bank, lexicon)
        self._phones: list[str] = bank.description["streaming"]["phones"]
        self.words: list[str] = []
        self.ways: list[tuple[tuple[int, ...], ...]] = []

    def number(self, word: str) -> int:
        if not (ways := self.pronouncer.ways(word)):
            raise UnknownWordError(f"{word!r} can't be pronounced; spell it out, or give its phones with --lexicon")
        self.words.append(word)
        self.ways.append(ways)
        return len(self.words) - 1

    def sounds(self, number: int) -> list[list[str]]:
        return [[self._phones[phone - 1] for phone in way] for way in self.ways[number]]


def with_streaming_graphs(
    bank: Contents,
    automata: Mapping[str, Automaton],
    vocabulary: StreamingVocabulary,
    lists: Mapping[str, Sequence[str]],
    wake_leads: Sequence[float],
) -> Contents:
    """`automata` are the grammars by name, and `lists` the first entries of each open list.

    If there are `wake_leads`, the last grammar has the wake phrases.
    """
    labels = (arc.label for automaton in automata.values() for arcs in automaton.arcs for arc in arcs)
    used = sorted({label.word for label in labels if label.word >= 0})
    ways = [vocabulary.ways[word] for word in used]
    tensors = {name: tensor for name, tensor in bank.tensors.items() if name != "pronouncer.data"}
    tensors |= section(
        "lexicon",
        {
            "words": texts(vocabulary.words[word] for word in used),
            "ways": starts_of(ways),
            "starts": starts_of(chain(*ways)),
            "phones": bytes(chain(*chain(*ways))),
        },
    )
    tensors |= section("grammars", {"names": texts(automata)}) | section("wake", {"leads": wake_leads})
    places = {word: place for place, word in enumerate(used)}
    for number, automaton in enumerate(automata.values()):
        tensors |= section(f"grammar.{number}", _graph_arrays(automaton, places))
    if lists:
        tensors |= section("lists", {"names": texts(lists)})
        tensors |= section("pronouncer", {"data": vocabulary.pronouncer.unit_data()})
        for number, entries in enumerate(lists.values()):
            tensors |= section(f"list.{number}", {"entries": texts(entries)})
    return Contents(bank.source, bank.description | {"grammars": list(automata)}, tensors)


def _graph_arrays(automaton: Automaton, places: Mapping[int, int]) -> dict[str, object]:
    arcs = list(chain(*automaton.arcs))
    mark_names, tags = tag_arrays([arc.label.marks for arc in arcs], automaton)
    return {
        "sources": [source for source, leaving in enumerate(automaton.arcs) for _ in leaving],
        "targets": [arc.target for arc in arcs],
        "words": [word if word < 0 else places[word] for (word, _, _), _ in arcs],
        "weights": [0.0 - arc.label.cost for arc in arcs],
        "finals": [0.0 - ending.cost if ending else -math.inf for ending in automaton.endings],
        "mark_names": texts(mark_names),
        **tags,
    }
