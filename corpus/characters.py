"""What the core needs of Unicode, as tables: it has no locale to ask."""

import unicodedata
from enum import IntEnum
from itertools import groupby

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
ASSIGNED_POINTS = 0xF0001  # the rest are for private use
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
    categories = list(map(unicodedata.category, map(chr, range(ASSIGNED_POINTS))))
    categories[VARIATION_SELECTORS.start : VARIATION_SELECTORS.stop] = ["Cf"] * len(VARIATION_SELECTORS)
    runs, last, point = {}, None, 0
    for category, run in groupby(categories):
        if (kind := kinds.get(category) or kinds.get(category[0]) or Kind.SYMBOL) != last:
            runs[point] = last = kind
        point += len(list(run))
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
