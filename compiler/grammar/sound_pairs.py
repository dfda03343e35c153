"""Finds pairs of sentences that sound the same, or differ in one slight sound, even where a grammar has loops.

The automaton is spelt out in phones and run beside a copy of itself.
Rather than list all pairs of sentences, this gives the shortest pair through each step that the two can take.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from rasr.compiler.grammar.automaton import Automaton, Label

MAX_STEPS = 2_000_000

Sound = str | int  # a phone, or a number for what is like nothing else: a whole word, a list, the sentence's end
Sentence = list[Label]

# ARPAbet's phones that noise or a narrow band makes hard to tell apart.
CONFUSABLE = (
    *("P T K", "B D G", "P B", "T D", "K G", "F TH S", "V DH Z", "F V", "TH DH", "S Z", "S SH", "SH CH", "CH JH"),
    *("ZH JH", "B V", "M N NG", "L R", "IY IH", "IH EH", "EH AE", "IH AH", "AH AA", "AA AO", "UH UW", "AO OW"),
)
NEIGHBOURS = {frozenset(pair) for group in CONFUSABLE for pair in combinations(group.split(), 2)}
ARPABET = {*" ".join(CONFUSABLE).split(), "AW", "AY", "ER", "EY", "HH", "OY", "W", "Y"}

_Pair = tuple[int, int]  # a state of each copy


class TooLargeError(Exception):
    """The search would take more than MAX_STEPS."""


class _Step(NamedTuple):
    """With the word, if any, that each copy finishes on it."""

    source: _Pair
    target: _Pair
    first: Label | None
    second: Label | None


class SoundPairs:
    """`automaton` has one final state, and `ways` gives the pronunciations of a word."""

    def __init__(self, automaton: Automaton, ways: Callable[[int], Sequence[Sequence[Sound]]]) -> None:
        self._moves = _in_phones(automaton, ways)
        final = next(state for state, ending in enumerate(automaton.endings) if ending)
        self._work = 0
        self._arriving: defaultdict[_Pair, list[_Step]] = defaultdict(list)
        self._before: dict[_Pair, _Step | None] = {(0, 0): None}  # the last step of a shortest way there
        self._end = (final, final)
        self._steps = self._explore([(0, 0)])
        self._reached = list(self._before)

    def same(self) -> Iterator[tuple[Sentence, Sentence]]:
        after = self._ways_to_end()
        for step in self._steps:
            alike = step.first == step.second and step.source[0] == step.source[1]
            if step.target in after and (step.first or step.second) and not alike:
                yield self._sentences(step, after)

    def near(self) -> Iterator[tuple[Sentence, Sentence]]:
        """One has a phone more, or a phone that is easily taken for the other's."""
        slips = [step for pair in self._reached for step in self._slips(pair)]
        self._explore([step.target for step in slips if self._before.setdefault(step.target, step) is step])
        after = self._ways_to_end()
        return (self._sentences(step, after) for step in slips if step.target in after)

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_STEPS:
            raise TooLargeError

    def _explore(self, waiting: list[_Pair]) -> list[_Step]:
        """Every step on which both copies say the same sound, from these pairs on."""
        steps = []
        for pair in waiting:
            others = self._moves[pair[1]]
            for sound in self._moves[pair[0]]:
                for step in self._together(pair, sound, sound) if sound in others else ():
                    steps.append(step)
                    self._arriving[step.target].append(step)
                    if self._before.setdefault(step.target, step) is step:
                        waiting.append(step.target)
        return steps

    def _together(self, pair: _Pair, sound: Sound, other: Sound) -> list[_Step]:
        ones, others = self._moves[pair[0]][sound], self._moves[pair[1]][other]
        self._spend(len(ones) * len(others))
        return [_Step(pair, (one, two), first, second) for (one, first), (two, second) in product(ones, others)]

    def _slips(self, pair: _Pair) -> Iterator[_Step]:
        """Each pair's mirror image is reached too, so only the first copy need have the extra or the lesser phone."""
        for sound, moves in self._moves[pair[0]].items():
            if isinstance(sound, str):
                self._spend(len(moves))
                yield from (_Step(pair, (target, pair[1]), word, None) for target, word in moves)
                for other in self._moves[pair[1]]:
                    if isinstance(other, str) and sound < other and _confusable(sound, other):
                        yield from self._together(pair, sound, other)

    def _ways_to_end(self) -> dict[_Pair, _Step | None]:
        """For each pair from which both copies can end on the same sounds, the first step of a shortest way."""
        after: dict[_Pair, _Step | None] = {self._end: None}
        waiting = [self._end]
        for pair in waiting:
            waiting += [step.source for step in self._arriving[pair] if after.setdefault(step.source, step) is step]
        return after

    def _sentences(self, through: _Step, after: dict[_Pair, _Step | None]) -> tuple[Sentence, Sentence]:
        steps = [through]
        while step := self._before[steps[-1].source]:
            steps.append(step)
        steps.reverse()
        while step := after[steps[-1].target]:
            steps.append(step)
        self._spend(len(steps))
        return [step.first for step in steps if step.first], [step.second for step in steps if step.second]


def _confusable(phone: str, other: str) -> bool:
    """Nothing is known of other alphabets' phones, so any two may be."""
    return frozenset((phone, other)) in NEIGHBOURS or not (phone in ARPABET and other in ARPABET)


def _in_phones(
    automaton: Automaton, ways: Callable[[int], Sequence[Sequence[Sound]]]
) -> list[dict[Sound, list[tuple[int, Label | None]]]]:
    """A prefix tree at each state. For each state and sound: the next states, each with the word that ends there."""
    moves: list[dict[Sound, list[tuple[int, Label | None]]]] = [{} for _ in automaton.arcs]
    branches: dict[tuple[int, Sound], int] = {}
    for source, arcs in enumerate(automaton.arcs):
        for label, target in arcs:
            for *sounds, last in ways(label.word):
                state = source
                for sound in sounds:
                    if (state, sound) not in branches:
                        branches[state, sound] = len(moves)
                        moves[state].setdefault(sound, []).append((len(moves), None))
                        moves.append({})
                    state = branches[state, sound]
                moves[state].setdefault(last, []).append((target, label))
    return moves
