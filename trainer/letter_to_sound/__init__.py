"""Fits a pronouncer's data to a dictionary: every word of it, packed, and a joint n-gram model for other words."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from rasr.corpus.dictionary import Entries
from rasr.corpus.pronouncer_data import Entry, Phones, numbered_entries, pack_pronouncer, pack_words, spread_evenly
from rasr.trainer.letter_to_sound.alignment import align
from rasr.trainer.letter_to_sound.ngrams import fit_ngrams


def fit_pronouncer(entries: Entries, phones: Sequence[str], *, english: bool) -> bytes:
    """The tensor `pronouncer.data`. `phones[i]` gets the number i + 1. `english` turns on the reading of numbers."""
    numbered = numbered_entries(entries, phones, "the lexicon")
    aligned = align(numbered)
    ngrams = fit_ngrams([graphones for graphones in aligned if graphones])
    possessives = _possessives(numbered, len(phones)) if english else []
    words = pack_words([graphones or spread_evenly(entry) for graphones, entry in zip(aligned, numbered, strict=True)])
    return pack_pronouncer(len(phones), english, ngrams, possessives) + words


def _possessives(entries: Sequence[Entry], phone_count: int) -> list[Phones]:
    """What 's most often adds to a word that ends in each phone. Empty if the dictionary doesn't show that."""
    stems = dict(reversed(entries))
    endings: defaultdict[int, Counter[Phones]] = defaultdict(Counter)
    for word, phones in entries:
        stem = stems.get(word[:-2], ()) if word.endswith("'s") else ()
        if stem and len(phones) > len(stem) and phones[: len(stem)] == stem:
            endings[stem[-1]][phones[len(stem) :]] += 1
    anywhere = sum(endings.values(), Counter[Phones]())
    return [(endings[phone] or anywhere).most_common(1)[0][0] for phone in range(phone_count + 1)] if anywhere else []
