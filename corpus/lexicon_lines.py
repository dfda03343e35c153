"""The lines of a lexicon as people type or export them. Each gives a word and its phones, or is refused by number."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import read_text

EXAMPLE = "as in `RADIO  R EY1 D IY0 OW2`"

COMMENT = re.compile(r"(^|\s)(#|;;).*")
# A spreadsheet's separator, or a typed one. Phones may hold these signs too, so it has to come right after the word.
SEPARATED = re.compile(r'(?P<word>"[^"]+"|\w[^\s,;|]*?)(?!(?<=\d),\d{3})(?:[,;|]|[:=]\s|\s+[,;|:=]\s)(?P<rest>.*)')
QUOTED = re.compile(r'(?P<word>"[^"]+")\s(?P<rest>.*)')
ENCLOSED = re.compile(r'"(.*)"|/(.*)/|\[([^]]* [^]]*)\]')
JOINED_CELLS = re.compile(r"\w[,;]")
SPACED_ALTERNATIVE = re.compile(r" (\(\d+\))")
WIDE_GAP = re.compile(r"\s*\t\s*|\s{2,}")
HEADER = re.compile(
    r"(words?|graphemes?|spelling|orthography|entry|text)\W+(.*\W)?(phone(me)?s|pronunciations?|transcription|ipa|arpabet)\W*"
    r"|sep=.?",  # Excel's
    re.IGNORECASE,
)
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?%?", re.IGNORECASE)
SAMPA_DIGITS = frozenset("23456789")
ARPABET = re.compile(
    r"(A[AEHOWX]|AXR|AY|E[HRY]|I[HXY]|O[WY]|U[HWX])[012]?|[CDHJSTWZ]H|DX|E[LMN]|N[GX]|[BDFGKLMNPQRSTVWYZ]"
)
LONGEST_PHONE = 3  # letters, as in AXR or sch
USUAL_SHARE = 0.7  # of a lexicon's phones, which show what its phone set is like


class Line(NamedTuple):
    """`is_parted` if more than one space shows where the word ends."""

    number: int
    word: str
    phones: list[str]
    is_parted: bool


def read_lines(path: Path) -> list[Line]:
    """At least one line, without the comments and any header."""
    texts = (COMMENT.sub("", text).strip() for text in unicodedata.normalize("NFC", read_text(path)).split("\n"))
    numbered = [(number, text) for number, text in enumerate(texts, 1) if text.strip(",;")]
    numbered = [(number, text) for number, text in numbered if not HEADER.fullmatch(text.strip('"'))]
    if not numbered:
        raise RasrError(f"{path}: has only comments; each line should be a word and its phones, {EXAMPLE}")
    # Unless it is the file's habit, a second space is a slip.
    has_columns = 2 * sum(bool(WIDE_GAP.search(text)) for _, text in numbered) > len(numbered)
    lines = [_line(path, number, _cells(text, has_columns)) for number, text in numbered]
    phone_set = _PhoneSet(lines)
    for line in lines:
        if fault := _fault(line, phone_set):
            raise RasrError(f"{path}, line {line.number}: {fault}")
    return lines


def _cells(text: str, has_columns: bool) -> list[str]:
    """The word and the columns after it, or the whole text if it has no columns."""
    if match := SEPARATED.match(text) or QUOTED.match(text):
        cells = [match["word"], *re.split(r"[,;\t]", match["rest"])]
    elif "\t" in text:
        cells = text.split("\t")
    else:
        cells = WIDE_GAP.split(text, maxsplit=1) if has_columns else [text]
    return [_unwrapped(cell.strip()) for cell in cells if cell.strip()] if len(cells) > 1 else cells


def _line(path: Path, number: int, cells: list[str]) -> Line:
    if len(cells) == 1:
        word, *phones = cells[0].split() or cells
        return Line(number, word, _unwrapped(" ".join(phones)).split(), is_parted=False)
    word, *columns = cells
    phones = " ".join(columns).split()
    # One phone to a cell is plain enough.
    if len(phones) > len(columns) > 1 and not NUMBER.fullmatch(columns[0]):
        raise RasrError(f"{path}, line {number}: has {len(cells)} columns; keep only the word and its phones")
    return Line(number, word, phones, is_parted=True)


def _unwrapped(cell: str) -> str:
    """Without the quotation marks, slashes or brackets around it."""
    match = ENCLOSED.fullmatch(cell)
    return ("".join(match.groups("")).strip() or cell) if match else cell


class _PhoneSet:
    """What the whole file shows of its phones. Any set is allowed, so only that can tell a phone from other text."""

    def __init__(self, lines: list[Line]) -> None:
        self._inner = {phone for line in lines for phone in line.phones[1:]}
        phones = self._inner | {line.phones[0] for line in lines if line.phones}
        arpabet = set(filter(ARPABET.fullmatch, phones))
        short = {phone for phone in phones if _letters(phone) < LONGEST_PHONE}
        said = [phone for line in lines for phone in line.phones]
        self._is_arpabet = sum(phone in arpabet for phone in said) >= USUAL_SHARE * len(said)
        self._is_short = sum(phone in short for phone in said) >= USUAL_SHARE * len(said)

    def is_number(self, first: str) -> bool:
        """Of a line's first phone. SAMPA has digits for phones."""
        is_phone = first in self._inner or (first in SAMPA_DIGITS and not self._is_arpabet)
        return bool(NUMBER.fullmatch(first)) and not is_phone

    def is_word(self, first: str) -> bool:
        """Of a line's first phone: it is found nowhere else, and is unlike the rest."""
        if first in self._inner:
            return False
        if self._is_arpabet:
            return not ARPABET.fullmatch(first) and not first.endswith(("0", "1", "2"))
        return self._is_short and _letters(first) >= LONGEST_PHONE

    def is_unspaced(self, only: str) -> bool:
        return only not in self._inner and _letters(only) > LONGEST_PHONE


def _letters(phone: str) -> int:
    """Without the diacritics and modifiers of the IPA."""
    return sum(unicodedata.category(character) in ("Lu", "Ll") for character in phone)


def _fault(line: Line, phone_set: _PhoneSet) -> str | None:
    word, phones = line.word, line.phones
    text = " ".join((word, *phones))
    if not text.isprintable() and any(unicodedata.category(character) == "Cc" for character in text):
        return f"there is a control character in {text!r}"
    if not phones:
        return f"{word!r} has no phones; put them after it with spaces between, {EXAMPLE}"
    if alternative := SPACED_ALTERNATIVE.search(text):
        return f"there is a space before {alternative[1]}; write {word.split()[0]}{alternative[1]}"
    if len(word.split()) > 1:
        return _several_words(word)
    if phone_set.is_number(phones[0]):
        return f"{word!r} is followed by the number {phones[0]}; remove any column of probabilities"
    if joined := next(filter(JOINED_CELLS.search, phones), None):
        return f"{joined!r} is not a phone; give each line one word and then its phones, {EXAMPLE}"
    if len(phones) == 1 and word[0].isalpha() and phone_set.is_unspaced(phones[0]):
        return f"{phones[0]!r} is too long for one phone; put spaces between the phones, {EXAMPLE}"
    if len(phones) > 1 and not line.is_parted and phone_set.is_word(phones[0]):
        return f"{_several_words(f'{word} {phones[0]}')}, or put a tab before {phones[0]} if that is a phone"
    return None


def _several_words(words: str) -> str:
    return f"{words!r} is more than one word; give each its own line, or write {'_'.join(words.split())}"
