"""Parses one file in the JSpeech Grammar Format (W3C Note, 5 June 2000)."""

import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from rasr.runtime.errors import RasrError
from rasr.runtime.model.meaning import SPAN_START, TAG

MAX_NESTING = 200

JSGF = r"""
file: [HEADER] [declaration] imports rule*
declaration: "grammar" WORD ";"
imports: ("import" NAME ";")*
rule: [PUBLIC] NAME "=" choice ";"
choice: option ("|" option)*
option: [WEIGHT] item+
?item: WORD -> word
     | QUOTED -> quoted
     | NAME -> reference
     | "(" choice ")"
     | "[" choice "]" -> optional
     | item "*" -> any_number
     | item "+" -> repeated
     | item TAG -> tagged

HEADER.2: /#JSGF[^;\n]*;?/i
PUBLIC: "public"
NAME: /<[^\s<>]+>/
WORD: /[^\s;=|*+<>()\[\]{}"\/]([^\s;=|*+<>()\[\]{}"\/]|\/(?![\/*]))*/
QUOTED.2: /"(\\.|[^"\\\n])*"|“[^”\n]*”/
TAG: /\{(\\.|[^}\\])*\}/s
WEIGHT: /\/[^\/*\n][^\/\n]*\//
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*.*?\*\//s
"""
ESCAPE = re.compile(r'\\([\\"{}])')
UNCLOSED = {
    "/*": "this comment is never closed with */",
    "/": "a weight is a number between slashes, before its alternative",
    '"': "this quote is not closed on its line",
    "{": "this tag is never closed with }",
    "<": "a rule's name lies between < and >, with no spaces",
}
NEXT_RULE = re.compile(r";\s*(//.*\s*)*(public\s*)?<[^\s<>]+>\s*=")
BRACKETS = {"(": ")", "[": "]"}


class Word(NamedTuple):
    text: str
    line: int
    digits: str | None = None  # what a word of a stock number gives a value, in place of itself


class Reference(NamedTuple):
    name: str
    line: int


class OpenList(NamedTuple):
    """Any entry of a list that the unit may change."""

    number: int


class Mark(NamedTuple):
    """One of the runtime's marks: a tag, or the start of the words that a tag takes as its value."""

    text: str


@dataclass(frozen=True, eq=False)
class Series:
    parts: tuple["Expression", ...]


@dataclass(frozen=True, eq=False)
class Choice:
    options: tuple[tuple[float, "Expression"], ...]  # each with its cost in log probability


@dataclass(frozen=True, eq=False)
class Loop:
    """Once or more."""

    body: "Expression"


@dataclass(frozen=True, eq=False)
class Network:
    """Expressions between numbered states, from the lowest to the highest. It refers to no rules."""

    arcs: tuple[tuple[int, "Expression", int], ...]


Expression = Word | Reference | OpenList | Mark | Series | Choice | Loop | Network
NULL, VOID = Series(()), Choice(())
SPECIAL_RULES: dict[str, Expression] = {"NULL": NULL, "VOID": VOID}


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    public: bool
    body: Expression
    path: Path
    line: int


class Document(NamedTuple):
    path: Path
    name: str  # in full, as `com.acme.dialling`
    imports: list[Reference]
    rules: dict[str, Rule]
    plain: bool = False  # whether it is a file of sentences, and not JSGF


def fault(path: Path, line: int, cause: str) -> RasrError:
    return RasrError(f"{path}, line {line}: {cause}")


def tagged(item: Expression, tag: str) -> Expression:
    if "=" not in tag:
        return Series((Mark(SPAN_START), item, Mark(TAG + tag)))
    return Mark(TAG + tag) if item is NULL else Series((item, Mark(TAG + tag)))


def parse(text: str, path: Path) -> Document:
    parser = _parser().parse_interactive(text)
    closers, token = [";"], None
    try:
        for token in parser.iter_parse():
            if token in BRACKETS:
                closers.append(BRACKETS[token])
            elif token == closers[-1] != ";":
                closers.pop()
            elif token.type == "TAG" and _runs_on(token):
                raise _FaultyToken(token, UNCLOSED["{"])
            if len(closers) > 1 + MAX_NESTING:
                raise _FaultyToken(token, f"brackets are nested more than {MAX_NESTING} deep")
        name, imports, definitions = parser.feed_eof(token)  # type: ignore[no-untyped-call]
    except _FaultyToken as error:
        raise fault(path, error.args[0].line, error.args[1]) from None
    except UnexpectedCharacters as error:
        rest = text[error.pos_in_stream :]
        cause = next((cause for start, cause in UNCLOSED.items() if rest.startswith(start)), None)
        raise fault(path, error.line, cause or f"{error.char!r} can't stand here") from None
    except UnexpectedToken as error:
        raise fault(path, error.token.line or 1, _surprise(error, closers[-1])) from None

    rules: dict[str, Rule] = {}
    for public, token, body in definitions:
        rule = Rule(token[1:-1], public is not None, body, path, token.line)
        if rule.name in SPECIAL_RULES:
            raise fault(path, rule.line, f"{token} is built in, and can't be defined")
        if rules.setdefault(rule.name, rule) is not rule:
            raise fault(path, rule.line, f"{token} is already defined on line {rules[rule.name].line}")
    return Document(path, name or path.stem, imports, rules)


def _runs_on(tag: str) -> bool:
    """Whether a tag's own } is missing, so that it ends at a later one."""
    return re.sub(r"\\.", "", tag[1:]).count("{") > tag.count("\\}") or bool(NEXT_RULE.search(tag))


def _surprise(error: UnexpectedToken, closer: str) -> str:
    token, expected = error.token, error.expected
    found = "the end of the file" if token.type == "$END" else repr(token.value[:40])
    if token.type == "EQUAL" and "SEMICOLON" in expected:
        return "found '=' inside a rule; does the rule before lack its ';'?"
    if {"SEMICOLON", "RPAR", "RSQB", "EQUAL"} & expected:
        return f"expected {'=' if 'EQUAL' in expected else closer!r}, but found {found}"
    if "QUOTED" in expected:
        return f"expected a word, a <rule> or a bracket, but found {found}"
    return f"expected JSGF, as in `grammar answers; public <answer> = yes | no;`, but found {found}"


class _FaultyToken(Exception):
    """Its arguments are the token and the cause."""


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def file(self, _: Token | None, name: str | None, imports: list[Reference], *rules: Any) -> Any:
        return name, imports, rules

    def declaration(self, name: Token) -> str:
        return str(name)

    def imports(self, *names: Token) -> list[Reference]:
        return [Reference(name[1:-1], _line(name)) for name in names]

    def rule(self, *parts: Any) -> Any:
        return parts

    def choice(self, *options: tuple[Token | None, Expression]) -> Expression:
        """The heaviest option costs nothing, so equal weights are the same as none."""
        weights = [1.0 if token is None else _weight(token) for token, _ in options]
        heaviest = max(weights)
        pairs = zip(weights, options, strict=True)
        return Choice(tuple((math.log(heaviest) - math.log(weight), body) for weight, (_, body) in pairs if weight))

    def option(self, weight: Token | None, *items: Expression) -> tuple[Token | None, Expression]:
        return weight, Series(tuple(item for item in items if item is not NULL))

    def word(self, token: Token) -> Expression:
        return Word(str(token), _line(token))

    def quoted(self, token: Token) -> Expression:
        return Series(tuple(Word(word, _line(token)) for word in ESCAPE.sub(r"\1", token[1:-1]).split()))

    def reference(self, token: Token) -> Expression:
        return SPECIAL_RULES.get(token[1:-1]) or Reference(token[1:-1], _line(token))

    def optional(self, item: Expression) -> Expression:
        return Choice(((0, item), (0, NULL)))

    def any_number(self, item: Expression) -> Expression:
        return self.optional(Loop(item))

    def repeated(self, item: Expression) -> Expression:
        return Loop(item)

    def tagged(self, item: Expression, token: Token) -> Expression:
        return tagged(item, ESCAPE.sub(r"\1", token[1:-1]).strip())


def _line(token: Token) -> int:
    return cast(int, token.line)


def _weight(token: Token) -> float:
    """As in Java, it may end in the letter of its type."""
    try:
        if 0 <= (weight := float(re.sub("[fFdD]$", "", token[1:-1].strip()))) < math.inf:
            return weight
    except ValueError:
        pass
    raise _FaultyToken(token, f"the weight {token} is not a number from 0 up, such as /2.5/")


@cache
def _parser() -> Lark:
    return Lark(JSGF, start="file", parser="lalr", transformer=_Builder())
