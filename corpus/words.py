"""The words of a transcript in any script, and one spelling for each word of a corpus."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import regex

Words = tuple[str, ...]

WORD_BOUNDARY = regex.compile(r"\b", regex.WORD | regex.VERSION1)  # Unicode's UAX #29
# What parts or quotes clauses: also dashes, the ellipsis, and the Spanish and Armenian marks that Unicode leaves out.
# The other signs may be said, as in "#", "A/C" and "-5", and an apostrophe may be a letter, as in "'em".
SENTENCE_MARK = regex.compile(r"(?!['\u2019])[\p{Terminal_Punctuation}\p{Quotation_Mark}\u2013-\u2015\u2026¡¿\u055d]")
PUNCTUATION = regex.compile(r"\p{P}")
SINGLE_QUOTES = regex.compile(r"^\s*'(.*)'\W*$|\B\u2018(.*?)\u2019\B")
INITIALS = regex.compile(r"\p{L}(\.\p{L})+")
# Soft hyphens and marks of direction, and the marks of a sentence's tone that Armenian writes inside a word.
UNSPOKEN = regex.compile(r"[\u00ad\u2060\p{Bidi_Control}\u055b\u055c\u055e]")
TURKIC_LETTER = regex.compile(r"[\u0131İğĞ]")


def split_words(text: str) -> Words:
    """The words of a transcript as they are written there, without the punctuation of its sentences."""
    segments = _segments(SINGLE_QUOTES.sub(r" \1\2 ", text))
    kept = (
        " " if SENTENCE_MARK.fullmatch(segment) and not (segment == "." and INITIALS.fullmatch(before)) else segment
        for before, segment in zip(("", *segments), segments, strict=False)
    )
    return tuple("".join(kept).split())


def as_spoken(sentences: Sequence[str]) -> list[str]:
    """Prose in lower case, with no punctuation but what lies inside a word."""
    turkic = _is_turkic(sentences)
    return [_without_punctuation(_lower(sentence, turkic)) for sentence in sentences]


def word_key(word: str, *, turkic: bool = False) -> str:
    """What all spellings of one word have in common."""
    return unicodedata.normalize("NFC", _lower(word, turkic).casefold()).replace("\u2019", "'").removesuffix(".")


def with_one_spelling(transcripts: Sequence[Words]) -> list[Words]:
    """Give each word its commonest spelling, so that a stray "Stop" or a curly apostrophe makes no new word."""
    counts = Counter(word for words in transcripts for word in words)
    turkic = _is_turkic(counts.elements())
    commonest: dict[str, str] = {}
    spellings = {word: commonest.setdefault(word_key(word, turkic=turkic), word) for word, _ in counts.most_common()}
    return [tuple(spellings[word] for word in words) for words in transcripts]


def _segments(text: str) -> list[str]:
    """Each word, each mark between words, and each run of spaces."""
    return WORD_BOUNDARY.split(unicodedata.normalize("NFC", UNSPOKEN.sub("", text)))


def _without_punctuation(sentence: str) -> str:
    segments = _segments(regex.sub("[\u2018\u2019]", "'", sentence))
    spaced = "".join(" " if PUNCTUATION.fullmatch(each) and each != "-" else each for each in segments)
    return " ".join(filter(None, (word.strip("-") for word in spaced.replace("--", " ").split())))


def _is_turkic(texts: Iterable[str]) -> bool:
    """Whether I is the capital of the dotless i. A few Turkish names in another language don't make it so."""
    text = unicodedata.normalize("NFC", "".join(texts))
    return 2 * len(TURKIC_LETTER.findall(text)) > text.count("I")


def _lower(text: str, turkic: bool) -> str:
    """With the two Turkic mappings of Unicode's SpecialCasing.txt, which `str.lower` leaves out."""
    text = unicodedata.normalize("NFC", text).replace("İ", "i")
    return (text.replace("I", "\u0131") if turkic else text).lower()
