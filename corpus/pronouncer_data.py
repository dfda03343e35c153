"""Writes the tensor `pronouncer.data`, whose tables runtime/core/text/tables.h describes."""

import functools
import struct
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasr.corpus import characters
from rasr.corpus.dictionary import Entries
from rasr.runtime.errors import RasrError
from rasr.runtime.native import MAX_LETTERS, MAX_PHONES, MAX_WAYS, CorePronouncer

MAGIC = b"rasr-pronouncer1"
SPARE_BYTES = 8
MAX_PHONE_COUNT = 255
BLOCK_WORDS = 32
SHARED_CODE_ORDER = 3
CODE_ORDERS = range(8)

Integers = NDArray[np.int64]
Phones = tuple[int, ...]
Graphone = tuple[str, Phones]  # a letter and the phones that it stands for
WORD_EDGE: Graphone = ("\0", ())


class Entry(NamedTuple):
    word: str  # folded
    phones: Phones


class Ngrams(NamedTuple):
    """As `rasr_ngrams`."""

    graphones: Sequence[Graphone] = (WORD_EDGE,)
    oldest: ArrayLike = ()
    backoff_costs: ArrayLike = ()
    first_children: ArrayLike = ()
    first_predicted: ArrayLike = ()
    predicted: ArrayLike = ()
    costs: ArrayLike = ()


def pack_pronouncer(phone_count: int, english: bool, ngrams: Ngrams, possessives: Sequence[Phones]) -> bytes:
    """All but the dictionaries, of which one or more must follow."""
    parts = (MAGIC, _array((phone_count, english)), _characters(), _graphones(ngrams.graphones))
    return b"".join((*parts, *map(_array, ngrams[1:]), _rows(possessives)))


def numbered_entries(entries: Entries, phones: Sequence[str], source: str) -> list[Entry]:
    """The pronunciations in a dictionary's order, under the words' folded forms. `source` names them in a refusal."""
    if not 1 <= len(phones) <= MAX_PHONE_COUNT:
        raise RasrError(f"{source}: has {len(phones)} phones, and a model has 1 to {MAX_PHONE_COUNT}")
    numbers = {phone: number for number, phone in enumerate(phones, 1)}
    ways_of: dict[str, dict[Phones, None]] = {}
    unknown: dict[str, str] = {}
    too_long: dict[str, None] = {}
    for word, ways in entries.items():
        folded = _folder().fold(word.encode(errors="surrogatepass"))
        for way in ways:
            if not all(map(numbers.__contains__, way)):
                unknown |= {phone: word for phone in way if phone not in numbers and phone not in unknown}
            elif len(way) > MAX_PHONES or max(len(word), len(folded)) > MAX_LETTERS:
                too_long[word] = None
            elif folded and way:
                ways_of.setdefault(folded, {})[tuple(map(numbers.__getitem__, way))] = None
    faults = []
    if unknown:
        named = ", ".join(f"{phone} (in {word!r})" for phone, word in sorted(unknown.items()))
        faults.append(f"the model has no phone {named}; its phones are {' '.join(phones)}")
    if too_long:
        faults.append(f"over {MAX_LETTERS} letters or {MAX_PHONES} phones in {', '.join(map(repr, too_long))}")
    if faults:
        raise RasrError(f"{source}: {'; '.join(faults)}")
    return [Entry(word, way) for word in sorted(ways_of) for way in list(ways_of[word])[:MAX_WAYS]]


def spread_evenly(entry: Entry) -> tuple[Graphone, ...]:
    """An alignment that needs no model. A dictionary can hold any, though a true one packs tighter."""
    word, phones = entry
    cuts = [place * len(phones) // len(word) for place in range(len(word) + 1)]
    return tuple((letter, phones[cuts[place] : cuts[place + 1]]) for place, letter in enumerate(word))


def pack_words(aligned: Sequence[Sequence[Graphone]]) -> bytes:
    """A `rasr_dictionary` of pronunciations that are in the order of `numbered_entries`."""
    graphones = sorted({WORD_EDGE, *chain.from_iterable(aligned)})
    symbols, contexts, block_starts = _front_coded(aligned, {graphone: at for at, graphone in enumerate(graphones)})

    ranked = contexts >= 0
    pairs, pair_of, counts = np.unique(
        contexts[ranked] * len(graphones) + symbols[ranked], return_inverse=True, return_counts=True
    )
    leaders, followers = np.divmod(pairs, len(graphones))
    commonest_first = np.lexsort((-counts, leaders))
    first_followers = np.searchsorted(leaders, np.arange(len(graphones) + 1))
    ranks = np.argsort(commonest_first) - first_followers[leaders]
    sizes = [np.bincount(leaders, counts * _codes(ranks, order)[1], len(graphones)) for order in CODE_ORDERS]
    code_orders = np.argmin(sizes, axis=0)

    symbols[ranked] = ranks[pair_of]
    codes, lengths = _codes(symbols, np.where(ranked, code_orders[contexts], SHARED_CODE_ORDER))
    positions = np.concatenate(([0], np.cumsum(lengths)))
    bits = np.repeat(codes, lengths) >> (np.arange(positions[-1]) - np.repeat(positions[:-1], lengths)) & 1
    arrays = (first_followers, followers[commonest_first], code_orders, positions[block_starts], bits)
    return _graphones(graphones) + b"".join(map(_array, arrays))


def _front_coded(
    aligned: Sequence[Sequence[Graphone]], numbers: dict[Graphone, int]
) -> tuple[Integers, Integers, list[int]]:
    """The numbers to store, the graphone before each (-1 for a count of shared ones), and where blocks start."""
    symbols: list[int] = []
    contexts: list[int] = []
    block_starts = []
    last_word, word_count, last = "", 0, [0]
    for graphones in aligned:
        if (word := "".join(letter for letter, _ in graphones)) != last_word:
            if word_count % BLOCK_WORDS == 0:
                block_starts.append(len(symbols))
                last = [0]
            last_word, word_count = word, word_count + 1
        row = [0, *map(numbers.__getitem__, graphones)]
        shared = 1
        while shared < min(len(row), len(last)) and row[shared] == last[shared]:
            shared += 1
        symbols += (shared - 1, *row[shared:], 0)
        contexts += (-1, *row[shared - 1 :])
        last = row
    return np.array(symbols, np.int64), np.array(contexts, np.int64), [*block_starts, len(symbols)]


def _codes(numbers: Integers, order: int | Integers) -> tuple[Integers, Integers]:
    """Exponential Golomb codes, to be read from the lowest bit, and their lengths."""
    shifted = numbers + (1 << order)
    width = np.frexp(shifted)[1].astype(np.int64) - 1
    return ((shifted - (1 << width)) << 1 | 1) << (width - order), 2 * width - order + 1


def _array(items: ArrayLike) -> bytes:
    values = np.asarray(items, np.uint32)
    width = max(1, int(values.max(initial=0)).bit_length())
    bits = (values[:, None] >> np.arange(width, dtype=np.uint32) & 1).astype(np.uint8)
    return struct.pack("<IB", len(values), width) + np.packbits(bits, bitorder="little").tobytes() + bytes(SPARE_BYTES)


def _rows(rows: Iterable[Sequence[int]]) -> bytes:
    listed = list(rows)
    return _array(np.cumsum([0, *map(len, listed)])) + _array(list(chain.from_iterable(listed)))


def _graphones(graphones: Sequence[Graphone]) -> bytes:
    return _array([ord(letter) for letter, _ in graphones]) + _rows(phones for _, phones in graphones)


@functools.cache
def _characters() -> bytes:
    runs, folds = characters.kind_runs(), characters.folds()
    arrays: tuple[ArrayLike, ...] = (list(runs), list(runs.values()), list(folds))
    return b"".join(map(_array, arrays)) + _rows([*map(ord, fold)] for fold in folds.values())


@functools.cache
def _folder() -> CorePronouncer:
    """A pronouncer of no words, which can still fold them."""
    return CorePronouncer(pack_pronouncer(1, False, Ngrams(), ()) + pack_words(()), 1)
