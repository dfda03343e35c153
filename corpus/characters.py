"""What the core needs of Unicode, as tables: it has no locale to ask."""

import sys
import unicodedata
from enum import IntEnum

APOSTROPHES = "\N{RIGHT SINGLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}\N{PRIME}\u02b9\u02bb\u02bc"
HYPHENS = "\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}\N{MINUS SIGN}"
SAME_AS = {
    **dict.fromkeys(APOSTROPHES, "'"),
    **dict.fromkeys(HYPHENS, "-"),
    "\N{GREEK SMALL LETTER FINAL SIGMA}": "\N{GREEK SMALL LETTER SIGMA}",
    "\N{ZERO WIDTH SPACE}": " ",
    "\N{INFORMATION SOURCE}": " ",  # an emoji that Unicode calls a letter
}
FULL_WIDTH = range(0xFF01, 0xFF5F)
VARIATION_SELECTORS = range(0xFE00, 0xFE10)
# Thousands of Hangul syllables and variant ideographs, and the shaped forms of Arabic, are left as they are.
UNFOLDED = (range(0xAC00, 0xFB00), range(0xFB50, 0xFF00))
FOLDED_POINTS = range(0x80, 0x1E000)


class Kind(IntEnum):
    """As `rasr_character_kind`."""

    SYMBOL = 0
    LETTER = 1
    MARK = 2
    INVISIBLE = 3


def kind_runs() -> dict[int, Kind]:
    """The first code point of each run of one kind."""
    kinds = {"L": Kind.LETTER, "N": Kind.LETTER, "M": Kind.MARK, "Cf": Kind.INVISIBLE, "Me": Kind.INVISIBLE}
    runs, last = {}, None
    for point in range(sys.maxunicode + 1):
        category = unicodedata.category(chr(point))
        kind = Kind.INVISIBLE if point in VARIATION_SELECTORS else kinds.get(category) or kinds.get(category[0])
        if (kind := kind or Kind.SYMBOL) != last:
            runs[point] = last = kind
    return runs


def folds() -> dict[int, str]:
    """What each code point is read as, where that is something else. The core lowers A to Z itself."""
    points = (point for point in FOLDED_POINTS if not any(point in block for block in UNFOLDED))
    return {point: folded for point in points if (folded := _fold(chr(point))) != chr(point)}


def _fold(character: str) -> str:
    category = unicodedata.category(character)
    if character in SAME_AS:
        return SAME_AS[character]
    if character.isspace():
        return " "
    if category == "Nd":
        return str(unicodedata.decimal(character))
    # Symbols stay, or a trade mark would be read as TM. So do fractions, or 1½ would be 11 and 2.
    if category[0] not in "LM" and category != "Nl" and ord(character) not in FULL_WIDTH:
        return character
    parts = unicodedata.normalize("NFKD", character)
    return "".join(SAME_AS.get(part) or (part if part.isascii() else part.lower()) for part in parts)
