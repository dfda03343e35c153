"""The sound of a word or a phrase, from the same code and data as on the unit."""

import unicodedata
from collections.abc import Sequence
from typing import Self

from rasr.corpus.dictionary import Entries
from rasr.corpus.lexicon import Lexicon
from rasr.corpus.pronouncer_data import Phones, numbered_entries, pack_words, spread_evenly
from rasr.runtime.model.container import Contents
from rasr.runtime.native import CorePronouncer


class Pronouncer:
    """`lexicon` overrides `data`: the words that it was fitted to, then letter-to-sound.

    `guessed` has each word so far that none of them lists, in lower case, with its likeliest phones.
    """

    def __init__(self, phones: Sequence[str], data: bytes | memoryview, lexicon: Lexicon | None = None) -> None:
        self.phones = tuple(phones)
        self.guessed: dict[str, tuple[str, ...]] = {}
        self._data = bytes(data)
        self._core = CorePronouncer(self._data, len(phones))
        if lexicon:
            self._override({word: entry.pronunciations for word, entry in lexicon.entries.items()}, str(lexicon.path))

    @classmethod
    def of(cls, bank: Contents, lexicon: Lexicon | None = None) -> Self:
        """The pronouncer of a streaming bank."""
        try:
            return cls(bank.description["streaming"]["phones"], bank.tensors["pronouncer.data"], lexicon)
        except (KeyError, TypeError, ValueError) as error:
            raise bank.damaged("its pronunciations can't be read") from error

    def ways(self, text: str) -> tuple[Phones, ...]:
        """Each way to say `text`, likeliest first, with phones numbered from 1. Empty if it can't be pronounced."""
        return self._core.ways(text.encode(errors="surrogatepass"), self._note_guess)

    def unit_data(self) -> bytes:
        """The tensor `pronouncer.data` with the lexicon in it, for lists that are set on the unit."""
        return self._data

    def _named(self, way: Phones) -> tuple[str, ...]:
        return tuple(self.phones[number - 1] for number in way)

    def _note_guess(self, word: str, way: Phones) -> None:
        self.guessed.setdefault(unicodedata.normalize("NFC", word), self._named(way))

    def _override(self, entries: Entries, source: str) -> None:
        if entries:
            self._data += pack_words([spread_evenly(entry) for entry in numbered_entries(entries, self.phones, source)])
            self._core = CorePronouncer(self._data, len(self.phones))
