"""A grammar's rules with those that it imports: what each reference means, and which rules recur."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rasr.compiler.grammar import numbers
from rasr.compiler.grammar.files import find_import, read_document
from rasr.compiler.grammar.syntax import (
    VOID,
    Choice,
    Document,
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
from rasr.compiler.grammar.words import Unknown
from rasr.runtime.errors import RasrError
from rasr.runtime.model.meaning import SPAN_START, TAG

MAX_FILES = 100


class Use(NamedTuple):
    """A word or a reference, and whether nothing but a tag's marks can come before it in its rule, or after it."""

    item: Word | Reference
    first: bool
    last: bool
    in_span: bool  # whether a tag's span starts before it
    before_tag: bool


class Cycle(NamedTuple):
    """Rules that refer to each other always at their ends, or else always at their starts."""

    rules: list[Rule]
    at_ends: bool
    tagged: bool  # whether a tag reaches beyond such a reference


class Rules:
    """`public` are those of the file itself. All of its rules are checked, and those of others as they are used.

    A rule that `lists` names is left open, and `list_contents` has it as it was written.
    A reference that finds no rule means <VOID>, and is in `unknown`, to be reported with the unknown words.
    """

    def __init__(self, path: Path, lists: Sequence[str] = ()) -> None:
        self.lists = lists
        self.list_contents: list[Rule] = []
        self.unknown: list[Unknown] = []
        self._documents: dict[Path, Document] = {}
        self._imports: dict[Path, list[tuple[Document, str]]] = {}
        self._number_importers: set[Path] = set()
        self._targets: dict[tuple[Path, str], Rule] = {}
        main = self._read(path)
        self.path, self.plain = path, main.plain
        self.name = main.name if main.plain else main.name.rpartition(".")[2]
        self.public = [rule for rule in main.rules.values() if rule.public]
        if not self.public:
            raise RasrError(f"{path}: has no public rule; write `public` before the rule that may be spoken")

        self.uses: dict[Rule, list[Use]] = {}
        waiting = list(main.rules.values())
        for rule in waiting:
            if rule not in self.uses:
                self.uses[rule] = list(_uses(rule.body))
                waiting += [target for target, _ in self._references(rule)]
        self.cycles = self._find_cycles()

    def target(self, path: Path, reference: Reference) -> Rule:
        """The rule that `reference` means in the file at `path`."""
        if (key := (path, reference.name)) not in self._targets:
            self._targets[key] = self._resolve(self._read(path), reference)
        return self._targets[key]

    def _references(self, rule: Rule) -> list[tuple[Rule, Use]]:
        return [(self.target(rule.path, use.item), use) for use in self.uses[rule] if isinstance(use.item, Reference)]

    def _read(self, path: Path) -> Document:
        if (key := path.resolve()) not in self._documents:
            if len(self._documents) == MAX_FILES:
                raise RasrError(f"{self.path}: imports more than {MAX_FILES} files")
            self._documents[key] = document = read_document(path)
            for name in self.lists:
                if rule := document.rules.get(name):
                    self.list_contents.append(rule)
                    document.rules[name] = replace(rule, body=OpenList(self.lists.index(name)))
            imports = [self._import(document, each) for each in document.imports]
            self._imports[document.path] = list(filter(None, imports))
        return self._documents[key]

    def _import(self, importer: Document, statement: Reference) -> tuple[Document, str] | None:
        """The file and the rule, or nothing for the stock numbers, which are made as they are used."""
        grammar, _, name = statement.name.rpartition(".")
        if not grammar:
            raise fault(importer.path, statement.line, f"an import names a grammar and a rule, as in <{name}.*>")
        if not (path := find_import(grammar, importer)):
            if grammar == numbers.GRAMMAR:
                self._number_importers.add(importer.path)
                return None
            cause = f"can't import <{statement.name}>: there is no {grammar.rpartition('.')[2]}.gram beside this file"
            raise fault(importer.path, statement.line, cause)
        document = self._read(path)
        if name != "*" and not (name in document.rules and document.rules[name].public):
            raise fault(importer.path, statement.line, f"{path} has no public rule <{name}>")
        return document, name

    def _resolve(self, document: Document, reference: Reference) -> Rule:
        grammar, _, name = reference.name.rpartition(".")
        if reference.name in document.rules:
            return document.rules[reference.name]
        if grammar and _is_called(document, grammar) and name in document.rules:
            return document.rules[name]
        sources = [
            source
            for source, imported in self._imports[document.path]
            if imported in ("*", name) and (not grammar or _is_called(source, grammar))
        ]
        if not sources and grammar and (path := find_import(grammar, document)):
            sources = [self._read(path)]  # a full name needs no import
        defined = list(dict.fromkeys(source.rules[name] for source in sources if name in source.rules))
        public = [rule for rule in defined if rule.public]
        if len(public) == 1:
            return public[0]
        if not public and (body := self._stock_rule(document, reference)):
            return Rule(name, False, body, document.path, reference.line)
        written = f"<{reference.name}>"
        if public:
            cause = f"is in both {public[0].path} and {public[1].path}; put its grammar's name and a dot before it"
            raise fault(document.path, reference.line, f"the rule {written} {cause}")
        cause = f"is not public in {defined[0].path}" if defined else "is not defined" + self._hint(document, name)
        self.unknown.append(Unknown(written, document.path, reference.line, f"the rule {written} {cause}"))
        return Rule(name, False, VOID, document.path, reference.line)

    def _stock_rule(self, document: Document, reference: Reference) -> Expression | None:
        """An open list needs no definition, and plain sentences need no import."""
        if reference.name in self.lists:
            return OpenList(self.lists.index(reference.name))
        name = reference.name.removeprefix(f"{numbers.GRAMMAR}.")
        if not (document.plain or document.path in self._number_importers or name != reference.name):
            return None
        try:
            return numbers.number_rule(name, reference.line)
        except ValueError as error:
            raise fault(document.path, reference.line, str(error)) from None

    def _hint(self, document: Document, name: str) -> str:
        if document.plain:
            return f"; make it a list with --list {name}, or use one of {numbers.EXAMPLES}"
        if near := get_close_matches(name, document.rules, n=1):
            return f"; did you mean <{near[0]}>?"
        if name.startswith(numbers.KINDS):
            return f"; `import <{numbers.GRAMMAR}.*>;` gives {numbers.EXAMPLES}"
        return ""

    def _find_cycles(self) -> dict[Rule, Cycle]:
        """Left and right recursion make loops; a mixture of them needs a stack (Mohri and Nederhof, 2001)."""
        places = {rule: place for place, rule in enumerate(self.uses)}
        links = [(rule, target, use) for rule in self.uses for target, use in self._references(rule)]
        ends = np.array([(places[rule], places[target]) for rule, target, _ in links], np.int32).reshape(-1, 2)
        matrix = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(places), len(places)))
        _, groups = connected_components(matrix, connection="strong")
        inner: dict[int, list[tuple[Rule, Use]]] = {}
        for rule, target, use in links:
            if groups[places[rule]] == groups[places[target]]:
                inner.setdefault(groups[places[rule]], []).append((rule, use))

        cycles: dict[Rule, Cycle] = {}
        for members in inner.values():
            at_ends = all(use.last for _, use in members)
            if not (at_ends or all(use.first for _, use in members)):
                rule, use = min(members, key=lambda member: (member[1].last, member[1].first))
                raise fault(
                    rule.path,
                    use.item.line,
                    f"the recursion of <{rule.name}> fits no finite graph: a rule may recur only at its very end, or "
                    "only at its very start; use + or * to repeat",
                )
            tagged = any(use.before_tag if at_ends else use.in_span for _, use in members)
            cycle = Cycle(list(dict.fromkeys(rule for rule, _ in members)), at_ends, tagged)
            cycles |= dict.fromkeys(cycle.rules, cycle)
        return cycles


def _is_called(document: Document, name: str) -> bool:
    return name in (document.name, document.name.rpartition(".")[2], document.path.stem)


def _uses(body: Expression) -> Iterator[Use]:
    """In the order of the text."""
    waiting = [(body, True, True, False, False)]
    while waiting:
        expression, first, last, in_span, before_tag = waiting.pop()
        match expression:
            case Word() | Reference():
                yield Use(expression, first, last, in_span, before_tag)
            case Series(parts):
                spans = len(leading_marks(parts, SPAN_START))
                tags = len(leading_marks(reversed(parts), TAG))
                for place in reversed(range(len(parts))):
                    ends = first and place <= spans, last and place >= len(parts) - 1 - tags
                    waiting.append((parts[place], *ends, in_span or spans > 0, before_tag or tags > 0))
            case Choice(options):
                waiting += [(option, first, last, in_span, before_tag) for _, option in reversed(options)]
            case Loop(repeated):
                waiting.append((repeated, False, False, False, False))
            case Network(arcs):
                waiting += [(part, False, False, False, False) for _, part, _ in reversed(arcs)]


def leading_marks(parts: Iterable[Expression], kind: str) -> tuple[str, ...]:
    """The marks of this kind that `parts` begins with."""
    marks = []
    for part in parts:
        if not (isinstance(part, Mark) and part.text.startswith(kind)):
            break
        marks.append(part.text)
    return tuple(marks)
