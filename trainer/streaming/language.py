"""What a streaming bank knows of its language: the phones, the pronouncer, and the filled pauses."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, chain

import numpy as np

from rasr.corpus.dictionary import english_dictionary
from rasr.corpus.lexicon import Lexicon
from rasr.corpus.pronunciation import Pronouncer
from rasr.runtime.errors import RasrError
from rasr.trainer.letter_to_sound import fit_pronouncer
from rasr.trainer.streaming.graphs import Ways
from rasr.trainer.tensors import named_tensors

ENGLISH_FILLERS = ("uh", "um", "er", "erm", "ah", "eh", "hmm", "mm")
MOST_WAYS = 4  # of a word in a transcript


class Speller:
    """Gives a transcript's words their phones."""

    def __init__(self, pronouncer: Pronouncer) -> None:
        self.pronouncer = pronouncer
        self.ways = cache(self._ways)

    def _ways(self, word: str) -> Ways:
        """Of a guess, only the likeliest. Empty if it can't be pronounced."""
        ways = self.pronouncer.ways(word)
        return ways[: 1 if word.lower() in self.pronouncer.guessed else MOST_WAYS]


class Language(Speller):
    """That of a `lexicon`, or English if there is none."""

    def __init__(self, lexicon: Lexicon | None, fillers: Sequence[str] | None) -> None:
        entries = {word: each.pronunciations for word, each in lexicon.entries.items()} if lexicon else None
        entries = entries or english_dictionary()
        self.phones = sorted(set(chain.from_iterable(chain.from_iterable(entries.values()))))
        super().__init__(Pronouncer(self.phones, fit_pronouncer(entries, self.phones, english=not lexicon)))
        self.description = {"phones": self.phones}
        fillers = fillers if fillers is not None else () if lexicon else ENGLISH_FILLERS
        if unknown := [filler for filler in fillers if not self.pronouncer.ways(filler)]:
            raise RasrError(f"the recipe's filler {unknown[0]!r} can't be pronounced; add it to the lexicon")
        self._fillers = sorted({tuple(way) for filler in fillers for way in self.ways(filler)})
        self.pronouncer.guessed.clear()

    def tensors(self) -> dict[str, memoryview]:
        tensors = {"pronouncer.data": memoryview(self.pronouncer.unit_data())}
        if self._fillers:
            tensors["fillers.phones"] = memoryview(bytes(chain(*self._fillers)))
            tensors |= named_tensors("fillers", {"starts": np.array([0, *accumulate(map(len, self._fillers))])})
        return tensors
