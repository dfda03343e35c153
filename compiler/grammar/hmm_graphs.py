"""Grammars for a bank of HMMs: each edge of a graph has its word's chain of states."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasr.compiler.grammar.automaton import Automaton
from rasr.compiler.grammar.hmm_vocabulary import HmmVocabulary
from rasr.compiler.grammar.tensors import section, starts_of, tag_arrays
from rasr.compiler.verification.trials import with_graph_for_trials
from rasr.runtime.methods.search.grammars import section_name
from rasr.runtime.methods.search.word_loop import UNUSED
from rasr.runtime.model.container import Contents

SILENCE = -1


class _Edge(NamedTuple):
    source: int
    target: int
    word: int
    weight: float
    states: tuple[int, ...]
    marks: tuple[str, ...] = ()


def with_hmm_graphs(bank: Contents, automata: Mapping[str, Automaton], vocabulary: HmmVocabulary) -> Contents:
    """`automata` are the grammars by name. The first takes the place of the bank's own graph."""
    bank = with_graph_for_trials(bank)
    tensors, entries = dict(bank.tensors), []
    unused = dict.fromkeys(states for chains in vocabulary.chains.values() for states, _ in chains)
    for number, (name, automaton) in enumerate(automata.items()):
        edges = _edges(automaton, vocabulary)
        for edge in edges:
            unused.pop(edge.states, None)
        marks, tags = tag_arrays([edge.marks for edge in edges], automaton)
        tensors |= section(section_name(number), _graph_arrays(edges, automaton, vocabulary.cut_cost) | tags)
        entries.append({"name": name, "nodes": len(automaton.arcs), "marks": marks})
    if unused:
        tensors |= section(UNUSED, {"states": np.concatenate(list(unused)), "starts": starts_of(unused)})
    search = bank.description["search"] | {"nodes": entries[0]["nodes"]}
    description = bank.description | {"words": vocabulary.words, "search": search, "grammars": entries}
    return Contents(bank.source, description, tensors)


def _edges(automaton: Automaton, vocabulary: HmmVocabulary) -> list[_Edge]:
    """Of words that sound the same in the same place, only the likeliest or first: a tie would be rejected."""
    spoken: dict[object, _Edge] = {}
    for source, arcs in enumerate(automaton.arcs):
        word_cost = vocabulary.next_word_cost if source else vocabulary.first_word_cost
        for label, target in sorted(arcs, key=lambda arc: arc.label.cost):
            for states, cost in vocabulary.chains[label.word]:
                edge = _Edge(source, target, label.word, -(word_cost + label.cost + cost), states, label.marks)
                spoken.setdefault((source, target, states), edge)
    silences = vocabulary.chains.get(SILENCE, [])
    nodes = range(len(automaton.arcs))
    return [
        *spoken.values(),
        *(_Edge(node, node, SILENCE, -cost, states) for node in nodes for states, cost in silences),
    ]


def _graph_arrays(edges: Sequence[_Edge], automaton: Automaton, cut_cost: float) -> dict[str, Any]:
    """The tensors of the runtime's `Graph`. As in the bank, the audio may begin and end inside a word."""

    def cuts(edge: _Edge) -> NDArray[np.float64]:
        return np.append(0.0, np.arange(1, len(edge.states)) * (0 if edge.word == SILENCE else -cut_cost))

    last_costs = [ending.cost if ending else np.inf for ending in automaton.endings]
    sources, targets, words, weights, states, _ = zip(*edges, strict=True)
    return {
        "sources": sources,
        "targets": targets,
        "words": words,
        "weights": weights,
        "states": np.concatenate(states),
        "starts": starts_of(states),
        "beginnings": np.concatenate([cuts(edge) - (np.inf if edge.source else 0) for edge in edges]),
        "endings": np.concatenate([cuts(edge)[::-1] - last_costs[edge.target] for edge in edges]),
    }
