"""The grammar's competitor: any of the model's words, in any number and order. docs/rejection.md gives the method."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from rasr.runtime.methods.native import Decoder, Graph
from rasr.runtime.methods.search.path import Step
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section

Chain = tuple[int, ...]  # the states of one way to say a word

UNUSED = "unused"  # the section with the chains of the bank's words that no grammar has
SILENCE = -1
# In scaled log-likelihood, as chosen on training speakers.
WORD_BONUS = 0.75  # on the bank's cost of a word, since a word missed does more harm here than one imagined
# For each state of a word that the edge of the audio cut off: as in a bank, and more beyond a share of them.
CUT_COST, FRAGMENT_COST, CUT_SHARE = 0.5, 1.0, 0.4
OTHER_SPEECH_COST = 4.0
FEW_WORDS, CROWDING = 10, 5.0
HANDICAP = 0.4  # of the beam, which must still hold the hypothesis


class WordLoop:
    """Its `graph` has one node, and an edge for each chain of a word, of other speech and of silence.

    Among many words, some other fits a little better by chance. So each that the hypothesis lacks costs
    CROWDING times the log of how many more than FEW_WORDS the model has.
    """

    def __init__(self, contents: Contents, graphs: Sequence[Graph], states: int) -> None:
        word_count = len(Section(contents, "model", contents.description).names("words"))
        spoken: dict[Chain, int] = {}
        for graph in graphs:
            spoken |= graph.chains()
        silences = graphs[0].silences()
        words = [*dict.fromkeys([*spoken, *_unused_chains(contents, spoken, silences, states, word_count)])]
        # A network has a state for the speech that is none of its words. Phones have states that no word needs.
        spare = () if "phones" in contents.description else sorted({*range(states)}.difference(*words, *silences))
        self._chains, self._word_edges = [*words, *[(state,) for state in spare]], len(words)
        self._other_speech = range(len(words), len(self._chains))
        self._edges_of: dict[int, list[int]] = {}
        for edge, word in enumerate(spoken.values()):
            self._edges_of.setdefault(word, []).append(edge)
        self._least_states = Counter({word: min(len(words[at]) for at in ats) for word, ats in self._edges_of.items()})
        self._word_cost = min(graph.first_word_cost() for graph in graphs) - WORD_BONUS
        self._other_word_cost = self._word_cost + CROWDING * math.log(max(word_count / FEW_WORDS, 1))
        costs = [self._other_word_cost] * len(words) + [OTHER_SPEECH_COST] * len(spare)
        self._weights = array("f", [*[-cost for cost in costs], *silences.values()])
        self.graph = Graph(self._section(contents, [*silences]), states, max(len(self._chains), 1), graphs[0])

    def lead(self, decoder: Decoder, unfinished: bool) -> float:
        """How much better the loop's best path fits than the one just decoded. 0 if the grammar allows it too."""
        _, lead = self._compete(decoder, unfinished, 0)
        return lead if lead > 0 else 0.0

    def narrow_leads(self, decoder: Decoder, margin: float, unfinished: bool) -> tuple[list[Step], float]:
        """The words just decoded and their `margin`, with leads over the words that the grammar lacks there too.

        Otherwise a small grammar would make a doubtful word sure. A handicap on the hypothesis brings out its close
        competitors, and the words that give way share the lag of that path. Silence and other speech are the
        filler's to weigh.
        """
        steps = decoder.steps
        if all(decoder.graph.choices(step.edge) >= self._word_edges for step in steps):
            return steps, margin
        self._set_cost(self._other_speech, math.inf)
        competitors, lead = self._compete(decoder, unfinished, HANDICAP * decoder.beam)
        self._set_cost(self._other_speech, OTHER_SPEECH_COST)
        lost = [step for step in steps if self._gives_way(step, competitors)]
        lags = {step: max(-lead, 0) / len(lost) for step in lost}
        steps = [Step(*step[:-1], min(max(step.lead, margin), lags.get(step, math.inf))) for step in steps]
        return steps, min([margin, *lags.values()])

    def narrowness(self, decoder: Decoder) -> float:
        """The mean log of how much likelier the grammar makes each word just decoded than the whole vocabulary does.

        The confidence was calibrated with every word allowed. No more than FEW_WORDS count, which bounds the gain.
        """
        words, steps = min(self._word_edges, FEW_WORDS), decoder.steps
        return sum([math.log(max(words / decoder.graph.choices(step.edge), 1)) / len(steps) for step in steps])

    def shortfall(self, hypothesis: Sequence[Step]) -> float:
        """The cost of words that have frames for less than half of their states: a click may fit any one state."""
        lacking = sum([self._least_states[step.word] / 2 - (step.end - step.start) for step in hypothesis])
        return FRAGMENT_COST * max(lacking, 0)

    def _compete(self, decoder: Decoder, unfinished: bool, handicap: float) -> tuple[list[Step], float]:
        """The loop's best path when each word of the hypothesis costs so much more, and its lead without that cost.

        The lead is minus infinity if the grammar allows the path.
        """
        hypothesis = decoder.steps
        own = {edge for step in hypothesis for edge in self._edges_of.get(step.word, ())}
        self._set_cost(own, self._word_cost + handicap)
        steps, score = decoder.compete(self.graph)
        self._set_cost(own, self._other_word_cost)
        if decoder.graph.allows([self._chains[step.edge] for step in steps], unfinished):
            return steps, -math.inf
        # The grammar's own weights have no say, and only the words that the loop adds are paid for.
        paid = self._word_cost * min(sum(step.edge < self._word_edges for step in steps), len(hypothesis))
        paid += handicap * sum(step.edge in own for step in steps)
        weight = decoder.graph.weight([step.edge for step in hypothesis], unfinished)
        return steps, score + paid - (decoder.score - weight)

    def _gives_way(self, step: Step, competitors: Sequence[Step]) -> bool:
        """Whether they have some other word in its place."""
        in_place = {each.edge for each in competitors if each.start < step.end and step.start < each.end}
        return bool(in_place) and in_place.isdisjoint(self._edges_of.get(step.word, ()))

    def _set_cost(self, edges: Iterable[int], cost: float) -> None:
        for edge in edges:
            self._weights[edge] = -cost

    def _section(self, contents: Contents, silences: Sequence[Chain]) -> Section:
        edges = [*self._chains, *silences]
        cuts = [_cut_weights(len(each)) for each in self._chains]
        cuts += [[0.0] * len(each) for each in silences]
        arrays: dict[str, array[Any]] = {
            "sources": array("i", [0] * len(edges)),
            "targets": array("i", [0] * len(edges)),
            "words": array("i", [*range(len(self._chains)), *[SILENCE] * len(silences)]),
            "weights": self._weights,
            "states": array("i", chain(*edges)),
            "starts": array("i", accumulate(map(len, edges), initial=0)),
            "beginnings": array("f", chain(*cuts)),
            "endings": array("f", chain(*[each[::-1] for each in cuts])),
        }
        tensors = {f"loop.{key}": memoryview(values) for key, values in arrays.items()}
        return Section(contents._replace(tensors=tensors), "loop", {"nodes": 1})


def _cut_weights(length: int) -> list[float]:
    return [-CUT_COST * missing - FRAGMENT_COST * max(missing - CUT_SHARE * length, 0) for missing in range(length)]


def _unused_chains(
    contents: Contents, spoken: dict[Chain, int], silences: Iterable[Chain], states: int, word_count: int
) -> list[Chain]:
    section = Section(contents, UNUSED, {})
    if section.has("states"):
        unused = section.indices("states", states, None)
        return [tuple(unused[first:end]) for first, end in pairwise(section.offsets("starts", len(unused)))]
    if "phones" in contents.description:
        return []
    # The file doesn't say. But whole words have their states in a row, so those between two known words share the rest.
    known = sorted((word, min(each), max(each) + 1) for each, word in spoken.items())
    first_state = max(chain(*silences), default=-1) + 1
    chains: list[Chain] = []
    for (before, _, first), (after, end, _) in pairwise([(-1, 0, first_state), *known, (word_count, states, 0)]):
        if 0 < (count := after - before - 1) <= end - first:
            borders = [first + round(place * (end - first) / count) for place in range(count + 1)]
            chains += [tuple(range(*pair)) for pair in pairwise(borders)]
    return chains
