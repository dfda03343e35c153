"""The words that a model hears: those of the corpus, or those of a lexicon whose phones the corpus can teach."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from rasr.corpus.lexicon import Lexicon, Pronunciation, entry_key
from rasr.corpus.manifest import Corpus, Utterance
from rasr.runtime.errors import RasrError

MIN_EXAMPLES = 3
MAX_LEXICON_WORDS = 1000  # the search visits every word in every frame
LISTED = 5  # words in one message


@dataclass(frozen=True)
class Vocabulary:
    """The sorted `words`. Only with a lexicon do they have `pronunciations`."""

    words: tuple[str, ...]
    pronunciations: Mapping[str, Sequence[Pronunciation]] = field(default_factory=dict)
    left_out: str = ""  # which of the lexicon's words, and why

    def count_units(self, utterances: Iterable[Utterance]) -> Counter[str]:
        """The examples of what gets a model: each phone if there are pronunciations, and otherwise each word."""
        words = _spoken(utterances)
        return _count_phones(words, self.pronunciations) if self.pronunciations else Counter(words)


def vocabulary_of(corpus: Corpus, lexicon: Lexicon | None) -> Vocabulary:
    return lexicon_vocabulary(corpus, lexicon) if lexicon else corpus_vocabulary(corpus)


def corpus_vocabulary(corpus: Corpus) -> Vocabulary:
    counts = Counter(_spoken(corpus.utterances))
    if rare := [word for word, count in counts.items() if count < MIN_EXAMPLES]:
        raise RasrError(
            f"{_first_use(corpus, rare[0])} has too few examples{_likewise('so have', rare[1:])}: "
            f"{counts[rare[0]]}, where a word needs at least {MIN_EXAMPLES}"
        )
    return Vocabulary(tuple(sorted(counts)))


def lexicon_vocabulary(corpus: Corpus, lexicon: Lexicon) -> Vocabulary:
    """A lexicon of more than MAX_LEXICON_WORDS is taken for a dictionary, which serves only to look words up in."""
    spoken = _spoken(corpus.utterances)
    recorded = list(dict.fromkeys(spoken))
    if missing := [word for word in recorded if entry_key(word) not in lexicon.entries]:
        raise RasrError(f"{_first_use(corpus, missing[0])} is not in {lexicon.path}{_likewise('nor is', missing[1:])}")
    if len(recorded) > MAX_LEXICON_WORDS:
        raise RasrError(
            f"{corpus.path}: has {len(recorded):,} different words, where a model hears at most {MAX_LEXICON_WORDS:,}"
        )
    is_dictionary = len(lexicon.entries) > MAX_LEXICON_WORDS
    words = recorded if is_dictionary else [*recorded, *_unrecorded(lexicon, recorded)]
    written = {word: lexicon.entries[entry_key(word)].pronunciations for word in words}
    teachable, lacking = _teachable(spoken, written)

    if rare := [word for word in recorded if word in lacking]:
        phone, count = lacking[rare[0]]
        raise RasrError(
            f"{_first_use(corpus, rare[0])} has a phone with too few examples{_likewise('so have', rare[1:])}: "
            f"{count} of {phone}, where a phone needs at least {MIN_EXAMPLES}"
        )
    left_out = ""
    if is_dictionary:
        left_out = (
            f"the {len(lexicon.entries) - len(recorded):,} words that the corpus lacks, "
            f"because the lexicon has more than {MAX_LEXICON_WORDS:,}"
        )
    elif lacking:
        reasons = ", ".join(f"{word} ({phone})" for word, (phone, _) in sorted(lacking.items()))
        left_out = f"for too few examples of a phone: {reasons}"
    return Vocabulary(tuple(sorted(teachable)), teachable, left_out)


def _teachable(
    spoken: Sequence[str], written: Mapping[str, Sequence[Pronunciation]]
) -> tuple[Mapping[str, Sequence[Pronunciation]], dict[str, tuple[str, int]]]:
    """The pronunciations whose phones all have enough examples; and for words with none, a rare phone and its count."""
    lacking: dict[str, tuple[str, int]] = {}
    while True:  # dropping one pronunciation takes examples from the other phones in it
        counts = _count_phones(spoken, written)
        kept = {}
        for word, ways in written.items():
            if usable := tuple(way for way in ways if min(counts[phone] for phone in way) >= MIN_EXAMPLES):
                kept[word] = usable
            else:
                rarest = min(ways[0], key=counts.__getitem__)
                lacking[word] = rarest, counts[rarest]
        if kept == written or not lacking.keys().isdisjoint(spoken):
            return kept, lacking
        written = kept


def _unrecorded(lexicon: Lexicon, recorded: Sequence[str]) -> list[str]:
    """Many lexicons are all in capitals, so those follow the letter case of the corpus."""
    known, capitals = {entry_key(word) for word in recorded}, "".join(recorded).isupper()
    spellings = {key: entry.spelling for key, entry in lexicon.entries.items() if key not in known}
    keep_case = capitals or not "".join(entry.spelling for entry in lexicon.entries.values()).isupper()
    return list(spellings.values() if keep_case else spellings)


def _spoken(utterances: Iterable[Utterance]) -> list[str]:
    return [word for utterance in utterances for word in utterance.words]


def _count_phones(words: Iterable[str], pronunciations: Mapping[str, Sequence[Pronunciation]]) -> Counter[str]:
    """A word is one example of each phone that any of its pronunciations has."""
    return Counter(phone for word in words for phone in set().union(*pronunciations[word]))


def _first_use(corpus: Corpus, word: str) -> str:
    row = next(utterance.row for utterance in corpus.utterances if word in utterance.words)
    return f"{corpus.path}, row {row}: the word {word!r}"


def _likewise(opening: str, words: Sequence[str]) -> str:
    return f" ({opening} {', '.join(map(repr, words[:LISTED]))}{' and more' * (len(words) > LISTED)})" * bool(words)
