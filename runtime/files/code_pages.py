"""Telling which legacy code page a text is in.

A corpus or a profile is nearly all ASCII, with too few words for a statistical detector to tell the Latin pages apart.
For those, the likeliest reading is the one whose letters all belong to one language.
"""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

WESTERN = ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "àáâãçéêíóôõúü", "àèéìòóù", "åäöé", "åæøé", "àçéèíïòóúü", "äöõüšž")
CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
# Each page's alphabets, without their ASCII letters. Of pages that fit equally well, the first is taken.
LATIN_PAGES = {
    "windows-1252": WESTERN,
    "windows-1250": CENTRAL,
    "windows-1254": ("âçğıİîöşûü",),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp850": WESTERN,  # Excel's "CSV (MS-DOS)"
    "macintosh": WESTERN,
}
# How the Unicode names of each page's letters begin. A statistical detector chooses among the pages that fit.
OTHER_PAGES = {
    "cp1251": ("CYRILLIC",),
    "cp1253": ("GREEK",),
    "cp1255": ("HEBREW",),
    "cp1256": ("ARABIC",),
    "cp874": ("THAI",),
    "cp932": ("CJK", "HIRAGANA", "KATAKANA", "FULLWIDTH", "IDEOGRAPHIC"),
    "gbk": ("CJK", "FULLWIDTH", "IDEOGRAPHIC"),
    "cp950": ("CJK", "FULLWIDTH", "IDEOGRAPHIC"),
    "cp949": ("HANGUL",),
}
PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019“”„«»…€£§°©®¿¡№"

WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
MAX_WORDS = 2000
MOST_ACCENTED_SHARE = 0.6  # of the letters in a Latin script's accented words


class Reading(NamedTuple):
    """`word` is an example, and `rival` is that word in another page that fits as well, if there is one."""

    encoding: str
    word: str
    rival: str | None = None


def likeliest_reading(content: bytes) -> Reading | None:
    """For text that has bytes beyond ASCII. None if no page makes sense of them."""
    words = [word for word in dict.fromkeys(WORD.findall(content)) if not word.isascii()][:MAX_WORDS]
    letters = b"".join(word for word in words if len(word) > 1)
    looks_latin = sum(byte > 0x7F for byte in letters) <= MOST_ACCENTED_SHARE * len(letters)
    misfits = {page: _misfits(words, page) for page in LATIN_PAGES if _decodes(content, page)}
    if looks_latin or misfits.get("windows-1252") == 0:
        return _latin_reading(words, misfits, is_from_mac=b"\r" in content and b"\n" not in content)
    return _other_reading(content)


def _latin_reading(words: list[bytes], misfits: dict[str, int], *, is_from_mac: bool) -> Reading:
    fewest = min(misfits.values())
    pages = [page for page, count in misfits.items() if count == fewest]
    best = "macintosh" if is_from_mac and "macintosh" in pages else pages[0]
    for page in pages:
        for word in words:
            if word.decode(page) != word.decode(best):
                return Reading(best, word.decode(best), word.decode(page))
    return Reading(best, max(words, key=len).decode(best))


def _misfits(words: list[bytes], page: str) -> int:
    """The characters outside the best-fitting alphabet, and the capitals that follow a small letter."""
    text = b" ".join(words).decode(page)
    capitals = sum(before.islower() and letter.isupper() and not letter.isascii() for before, letter in pairwise(text))
    others = [letter for letter in text if not letter.isascii() and letter not in PUNCTUATION]
    return capitals + min(
        sum(letter not in alphabet and letter.lower() not in alphabet for letter in others)
        for alphabet in LATIN_PAGES[page]
    )


def _other_reading(content: bytes) -> Reading | None:
    from charset_normalizer import from_bytes  # Few files need it, and it is slow to import.

    # No page uses these separators as the second byte of a character.
    words = [word for word in dict.fromkeys(re.split(rb"[\x00-\x2f;]+", content)) if not word.isascii()][:MAX_WORDS]
    pages = [page for page in OTHER_PAGES if _decodes(content, page) and _is_one_script(b" ".join(words), page)]
    best = from_bytes(b" ".join(words), cp_isolation=pages).best() if pages else None
    return Reading(best.encoding, words[0].decode(best.encoding)) if best and best.encoding in pages else None


def _is_one_script(content: bytes, page: str) -> bool:
    letters = {letter for letter in content.decode(page) if not letter.isascii() and letter not in PUNCTUATION}
    return all(unicodedata.name(letter, "").startswith(OTHER_PAGES[page]) for letter in letters)


def _decodes(content: bytes, page: str) -> bool:
    try:
        content.decode(page)
    except UnicodeDecodeError:
        return False
    return True
