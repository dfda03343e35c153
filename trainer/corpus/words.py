"""The words of a transcript, and one spelling for each word of a corpus."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

Words = tuple[str, ...]


def split_words(text: str) -> Words:
    """The words of a transcript, as they are written there."""
    return tuple(unicodedata.normalize("NFC", text).split())


def word_key(word: str) -> str:
    """What all spellings of one word have in common."""
    return word.lower().replace("\u2019", "'")


def with_one_spelling(transcripts: Sequence[Words]) -> list[Words]:
    """Give each word its commonest spelling, so that a stray "Stop" or a curly apostrophe makes no new word."""
    counts = Counter(word for words in transcripts for word in words)
    spellings = {word_key(word): word for word, _ in reversed(counts.most_common())}
    return [tuple(spellings[word_key(word)] for word in words) for words in transcripts]
