"""Writes a grammar's rules out as an automaton whose every arc says one word."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from rasr.compiler.grammar.automaton import Arc, Automaton, Ending, Label
from rasr.compiler.grammar.rules import Rules, leading_marks
from rasr.compiler.grammar.syntax import (
    Choice,
    Expression,
    Loop,
    Mark,
    Network,
    OpenList,
    Reference,
    Rule,
    Series,
    Word,
    fault,
)
from rasr.runtime.errors import RasrError
from rasr.runtime.model.meaning import EARLY_SPAN_START, ENTER, LATE_TAG, LEAVE, SPAN_START, TAG, TEXT, WORD

MAX_STEPS = 500_000
START, END = 0, 1
COST_DIGITS = 2
FULL_STOP = -(1 << 31)  # a word that no list is numbered as


class _Move(NamedTuple):
    """An arc that may say a word, and may pass marks."""

    target: int
    cost: float
    marks: tuple[str, ...] = ()
    word: int | None = None


class _Task(NamedTuple):
    """Join two states by `expression`, with no arc into the first or out of the second."""

    expression: Expression
    source: int
    target: int
    cost: float
    rule: Rule
    ports: Mapping[Rule, int]  # in a cycle of rules: the state at which each starts, or else ends
    beyond: tuple[str, ...] = ()  # and the marks after the expression in its rule, or else before it


class Expansion:
    """Thompson's construction, and then the removal of its empty arcs. Neither recurses, so depth is no danger.

    `words` numbers the words as they are spelt, and list L is word -1 - L. The sentence of no words is left out.
    """

    def __init__(self, rules: Rules, words: Mapping[str, int]) -> None:
        self._rules, self._words = rules, words
        self._moves: defaultdict[int, list[_Move]] = defaultdict(list)
        self._new_states = count(END + 1)
        self._steps = 0
        for rule in rules.public:
            self._public = rule
            tasks = self._call(rule, START, END, 0)
            while tasks:
                self._spend(1)
                tasks += reversed(self._carry_out(tasks.pop()))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            cause = f"the grammar is too large: writing its rules out takes more than {MAX_STEPS:,} steps"
            raise fault(self._public.path, self._public.line, cause)

    def _carry_out(self, task: _Task) -> list[_Task]:
        expression, source, target, cost, rule, ports, beyond = task
        match expression:
            case Word(text, _, digits):
                marks = (WORD,) if digits is None else (TEXT + digits,) * bool(digits)
                self._moves[source].append(_Move(target, cost, marks, self._words[text]))
            case OpenList(number):
                self._moves[source].append(_Move(target, cost, (WORD,), -1 - number))
            case Mark(text):
                self._moves[source].append(_Move(target, cost, (text,)))
            case Series(()):
                self._moves[source].append(_Move(target, cost))
            case Series(parts):
                spans = pairwise([source, *(next(self._new_states) for _ in parts[1:]), target])
                if ports:
                    at_ends = self._rules.cycles[rule].at_ends
                    beyond += leading_marks(reversed(parts), TAG) if at_ends else leading_marks(parts, SPAN_START)
                return [
                    _Task(part, first, last, cost if first == source else 0, rule, ports, beyond)
                    for part, (first, last) in zip(parts, spans, strict=True)
                ]
            case Choice(options):
                return [_Task(option, source, target, cost + more, rule, ports, beyond) for more, option in options]
            case Loop(body):
                first, last = next(self._new_states), next(self._new_states)
                self._moves[source].append(_Move(first, cost))
                self._moves[last] += _Move(first, 0), _Move(target, 0)
                return [_Task(body, first, last, 0, rule, ports)]
            case Network(arcs):
                states = [*(next(self._new_states) for _ in range(max(last for _, _, last in arcs))), target]
                self._moves[source].append(_Move(states[0], cost))
                return [_Task(part, states[first], states[last], 0, rule, {}) for first, part, last in arcs]
            case Reference():
                called = self._rules.target(rule.path, expression)
                if called not in ports:
                    return self._call(called, source, target, cost)
                self._join(called, ports, source, target, cost, beyond)
        return []

    def _call(self, rule: Rule, source: int, target: int, cost: float) -> list[_Task]:
        if not (cycle := self._rules.cycles.get(rule)):
            return [_Task(rule.body, source, target, cost, rule, {})]
        if cycle.tagged:
            entered, leaving = next(self._new_states), next(self._new_states)
            self._moves[source].append(_Move(entered, 0, (ENTER,)))
            self._moves[leaving].append(_Move(target, 0, (LEAVE,)))
            source, target = entered, leaving
        ports = {member: next(self._new_states) for member in cycle.rules}
        self._join(rule, ports, source, target, cost, ())
        spans = {member: (port, target) if cycle.at_ends else (source, port) for member, port in ports.items()}
        return [_Task(member.body, *span, 0, member, ports) for member, span in spans.items()]

    def _join(
        self, rule: Rule, ports: Mapping[Rule, int], source: int, target: int, cost: float, beyond: tuple[str, ...]
    ) -> None:
        """The rules of a cycle share their end, or else their start, so one arc makes a reference to one.

        It skips the marks beyond the reference (outermost first), so it has others that the runtime puts there.
        """
        if self._rules.cycles[rule].at_ends:
            late = tuple(LATE_TAG + mark.removeprefix(TAG) for mark in beyond)
            self._moves[source].append(_Move(ports[rule], cost, late))
        else:
            self._moves[ports[rule]].append(_Move(target, cost, (EARLY_SPAN_START,) * len(beyond)))

    def automaton(self) -> Automaton:
        """With the likeliest way from each word to the next."""
        arcs, endings = zip(*self._states(1), strict=True)
        if not any(endings):
            raise RasrError(f"{self._rules.path}: allows no sentence of one word or more")
        return Automaton(list(arcs), [ways[0] if ways else None for ways in endings])

    def readings(self) -> Automaton:
        """With no weights, and a second way wherever that passes other marks. Each sentence ends with FULL_STOP."""
        self._steps = -MAX_STEPS  # for twice the ways
        states = list(self._states(2))
        arcs = [
            [Arc(label._replace(cost=0), target) for label, target in leaving]
            + [Arc(Label(FULL_STOP, 0, ending.marks), len(states)) for ending in endings]
            for leaving, endings in states
        ]
        return Automaton([*arcs, []], [*[None] * len(states), Ending(0, ())])

    def _states(self, ways: int) -> Iterator[tuple[list[Arc], list[Ending]]]:
        numbers, states = {START: 0}, [START]
        for state in states:
            arcs, endings = [], []
            for reached, cost, marks in self._closure(state, ways):
                if reached == END and state != START:
                    endings.append(Ending(round(cost, COST_DIGITS), marks))
                for move in self._moves[reached]:
                    if move.word is not None:
                        target, more, after = self._run_on(move.target)
                        total = round(cost + move.cost + more, COST_DIGITS)
                        label = Label(move.word, total, (*marks, *move.marks, *after))
                        if target not in numbers:
                            numbers[target] = len(states)
                            states.append(target)
                        arcs.append(Arc(label, numbers[target]))
                        self._spend(len(label.marks) or 1)
            yield arcs, endings

    def _closure(self, state: int, ways: int) -> Iterator[tuple[int, float, tuple[str, ...]]]:
        """The states that need no word to reach, each by so many of its cheapest ways, and among equals the first."""
        order = count()
        seen: defaultdict[int, list[tuple[str, ...]]] = defaultdict(list)
        waiting: list[tuple[float, int, int, tuple[str, ...]]] = [(0, next(order), state, ())]
        while waiting:
            cost, _, state, marks = heapq.heappop(waiting)
            self._spend(1 + len(marks))
            if len(seen[state]) < ways and marks not in seen[state]:
                seen[state].append(marks)
                yield state, cost, marks
                for target, more, passed, word in self._moves[state]:
                    if word is None:
                        heapq.heappush(waiting, (cost + more, next(order), target, marks + passed))

    def _run_on(self, state: int) -> tuple[int, float, list[str]]:
        """What must follow a word goes on the word's own arc, so that words with different tags can share a target."""
        cost, marks, seen = 0.0, list[str](), set()
        while state not in seen and len(moves := self._moves[state]) == 1 and moves[0].word is None:
            self._spend(1)
            seen.add(state)
            marks += moves[0].marks
            state, cost = moves[0].target, cost + moves[0].cost
        return state, cost, marks
