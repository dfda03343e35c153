"""Writes a grammar's rules out as an automaton whose every arc says one word."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from rasr.compiler.grammar.automaton import Arc, Automaton, Ending, Label
from rasr.compiler.grammar.rules import Rules
from rasr.compiler.grammar.syntax import Choice, Expression, Loop, Mark, OpenList, Reference, Rule, Series, Word, fault
from rasr.runtime.errors import RasrError
from rasr.runtime.search.meaning import WORD

MAX_STEPS = 500_000
START, END = 0, 1
COST_DIGITS = 2


class _Move(NamedTuple):
    """An arc that says a word, passes a mark, or does neither."""

    target: int
    cost: float
    item: int | Mark | None = None


class _Task(NamedTuple):
    """Join two states by `expression`, with no arc into the first or out of the second."""

    expression: Expression
    source: int
    target: int
    cost: float
    rule: Rule
    ports: Mapping[Rule, int]  # in a cycle of rules: the state at which each starts, or else ends


def expand(rules: Rules, words: Mapping[str, int]) -> Automaton:
    """`words` numbers the words as they are spelt, and list L is word -1 - L. The sentence of no words is left out."""
    return _Expansion(rules, words).automaton()


class _Expansion:
    """Thompson's construction, and then the removal of its empty arcs. Neither recurses, so depth is no danger."""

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
        expression, source, target, cost, rule, ports = task
        match expression:
            case Word(text):
                self._moves[source].append(_Move(target, cost, self._words[text]))
            case OpenList(number):
                self._moves[source].append(_Move(target, cost, -1 - number))
            case Mark():
                self._moves[source].append(_Move(target, cost, expression))
            case Series(()):
                self._moves[source].append(_Move(target, cost))
            case Series(parts):
                spans = pairwise([source, *(next(self._new_states) for _ in parts[1:]), target])
                return [
                    _Task(part, first, last, cost if first == source else 0, rule, ports)
                    for part, (first, last) in zip(parts, spans, strict=True)
                ]
            case Choice(options):
                return [_Task(option, source, target, cost + more, rule, ports) for more, option in options]
            case Loop(body):
                first, last = next(self._new_states), next(self._new_states)
                self._moves[source].append(_Move(first, cost))
                self._moves[last] += _Move(first, 0), _Move(target, 0)
                return [_Task(body, first, last, 0, rule, ports)]
            case Reference():
                called = self._rules.target(rule.path, expression)
                if called not in ports:
                    return self._call(called, source, target, cost)
                self._join(called, ports, source, target, cost)
        return []

    def _call(self, rule: Rule, source: int, target: int, cost: float) -> list[_Task]:
        if not (cycle := self._rules.cycles.get(rule)):
            return [_Task(rule.body, source, target, cost, rule, {})]
        ports = {member: next(self._new_states) for member in cycle.rules}
        self._join(rule, ports, source, target, cost)
        spans = {member: (port, target) if cycle.at_ends else (source, port) for member, port in ports.items()}
        return [_Task(member.body, *span, 0, member, ports) for member, span in spans.items()]

    def _join(self, rule: Rule, ports: Mapping[Rule, int], source: int, target: int, cost: float) -> None:
        """The rules of a cycle share their end, or else their start, so one arc makes a reference to one."""
        if self._rules.cycles[rule].at_ends:
            self._moves[source].append(_Move(ports[rule], cost))
        else:
            self._moves[ports[rule]].append(_Move(target, cost))

    def automaton(self) -> Automaton:
        numbers, states = {START: 0}, [START]
        automaton = Automaton([], [])
        for state in states:
            arcs, ending = [], None
            for reached, cost, marks in self._closure(state):
                if reached == END and state != START:
                    ending = Ending(round(cost, COST_DIGITS), marks)
                for move in self._moves[reached]:
                    if isinstance(move.item, int):
                        target, more, after = self._run_on(move.target)
                        label = Label(move.item, round(cost + move.cost + more, COST_DIGITS), (*marks, WORD, *after))
                        if target not in numbers:
                            numbers[target] = len(states)
                            states.append(target)
                        arcs.append(Arc(label, numbers[target]))
                        self._spend(len(label.marks))
            automaton.arcs.append(arcs)
            automaton.endings.append(ending)
        if not any(automaton.endings):
            raise RasrError(f"{self._rules.path}: allows no sentence of one word or more")
        return automaton

    def _closure(self, state: int) -> Iterator[tuple[int, float, tuple[str, ...]]]:
        """The states that need no word to reach, each by its cheapest way, and among equals the first."""
        order, seen = count(), set()
        waiting: list[tuple[float, int, int, tuple[str, ...]]] = [(0, next(order), state, ())]
        while waiting:
            cost, _, state, marks = heapq.heappop(waiting)
            self._spend(1 + len(marks))
            if state not in seen:
                seen.add(state)
                yield state, cost, marks
                for target, more, item in self._moves[state]:
                    if not isinstance(item, int):
                        heapq.heappush(waiting, (cost + more, next(order), target, (*marks, *(item or ()))))

    def _run_on(self, state: int) -> tuple[int, float, list[str]]:
        """What must follow a word goes on the word's own arc, so that words with different tags can share a target."""
        cost, marks, seen = 0.0, list[str](), set()
        while state not in seen and len(moves := self._moves[state]) == 1 and not isinstance(moves[0].item, int):
            self._spend(1)
            seen.add(state)
            marks += moves[0].item or ()
            state, cost = moves[0].target, cost + moves[0].cost
        return state, cost, marks
