"""Reads a grammar that is a sentence a line, as people type them."""

import re
from pathlib import Path

from rasr.compiler.grammar.syntax import Choice, Document, Expression, Reference, Rule, Series, Word, fault, tagged
from rasr.runtime.errors import RasrError

COMMENT = re.compile(r"\s*(#(?!\d)|//)")
BULLET = re.compile(
    r"""\s*(
        [-*+\u2013\u2014](?!\d) | [•◦▪‣·●○■] | \[[ xX]\]
        | \(?\d+\) | \d+\.(?!\d) | \d+(\t|:\s|\s[-\u2013]\s) | \(?[a-z]\)
    )""",
    re.VERBOSE,
)
FIRST_NUMBER = re.compile(r"(\d+)\s+\S")
SLOT = re.compile(r"<\s*([^<>\s][^<>]*?)\s*>(?:\s*\{([^{}=]+)\})?")
JSGF_SIGN = re.compile(r"[<>()\[\]{}|*=]|\s/\s")
# A comma or colon between digits belongs to the number.
BREAK = re.compile(r"(?:[\s;!?¿¡…\"“”„«»\u2013\u2014。、]|\.{3,}|(?<!\d)[,:]|[,:](?!\d))+")
EDGES = "'\u2018\u2019`.-"
KEPT_WHOLE = re.compile(r"-?\.?\d([\d.,]*\d)?|([^\W\d]\.){2,}")  # -5, .5 and a.m.
FEWEST_NUMBERED = 3


def parse_sentences(text: str, path: Path) -> Document:
    """A <name> is a list or a stock rule, whose words become the value of that name, or of a {name} after it."""
    numbered = enumerate(text.split("\n"), 1)
    lines = {number: _without_bullets(line) for number, line in numbered if not COMMENT.match(line)}
    lines = {number: line for number, line in lines.items() if any(map(str.isalnum, line))}
    if not lines:
        raise RasrError(f"{path}: has no sentences; write one on each line")
    firsts = [found and found[1] for found in map(FIRST_NUMBER.match, lines.values())]
    if len(lines) >= FEWEST_NUMBERED and firsts == [str(place + 1) for place in range(len(lines))]:
        cause = "are the lines numbered, or is the number spoken? Write `1.` to number a line, or `one` to say it"
        raise fault(path, min(lines), cause)

    sentences: dict[str, Expression] = {}
    for number, line in lines.items():
        sentence = _sentence(line, path, number)
        sentences.setdefault(" ".join(_tokens(line)).casefold(), sentence)
    body = Choice(tuple((0, sentence) for sentence in sentences.values()))
    return Document(path, path.stem, [], {"": Rule("", True, body, path, min(lines))}, plain=True)


def _without_bullets(line: str) -> str:
    while bullet := BULLET.match(line):
        line = line[bullet.end() :]
    return line.strip()


def _sentence(line: str, path: Path, number: int) -> Expression:
    if line.endswith(":"):
        raise fault(path, number, "ends with a colon, like a heading; put # before it, or remove the colon")
    if sign := JSGF_SIGN.search(SLOT.sub(" ", line)):
        cause = f"{sign[0].strip()!r} can't be spoken; write each way to say it on a line of its own, or use JSGF"
        raise fault(path, number, cause)
    parts: list[Expression] = []
    start = 0
    for slot in SLOT.finditer(line):
        if re.match(r"['\u2019]?\w", line[slot.end() :]):
            raise fault(path, number, f"{slot[0]} is joined to the letters after it; it stands for whole words")
        parts += [Word(token, number) for token in _tokens(line[start : slot.start()])]
        parts.append(tagged(Reference(slot[1], number), (slot[2] or slot[1]).strip()))
        start = slot.end()
    return Series((*parts, *(Word(token, number) for token in _tokens(line[start:]))))


def _tokens(text: str) -> list[str]:
    """The words, without the punctuation around them."""
    tokens = []
    for token in BREAK.split(text):
        whole = KEPT_WHOLE.match(token)
        tokens.append(whole[0] if whole and not token[whole.end() :].strip(EDGES) else token.strip(EDGES))
    return list(filter(None, tokens))
