"""Finds which phones each letter stands for, by expectation maximisation (Jiampojamarn and others, 2007)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rasr.corpus.pronouncer_data import Entry, Graphone, Integers, Phones
from rasr.trainer.tensors import Floats

MAX_PHONES_PER_LETTER = 2
SIZES = range(MAX_PHONES_PER_LETTER + 1)
ITERATIONS = 8
FIRST_WEIGHTS = (0.2, 1.0, 0.05)  # of a letter with no phone, one and two
FLOOR = 1e-12


class Batch(NamedTuple):
    """Entries with equally many letters and equally many phones."""

    places: list[int]
    letters: Integers  # (letters, entries)
    sounds: list[Integers]  # for each size, the sound of that many phones from each phone on: (starts, entries)

    def cells(self, sound_count: int) -> list[Integers]:
        """For each size, each possible graphone's place in the table of probabilities: (letters, starts, entries)."""
        return [self.letters[:, None] * sound_count + sounds for sounds in self.sounds]


def align(entries: Sequence[Entry]) -> list[tuple[Graphone, ...] | None]:
    """Each entry's graphones, or None where it has too many phones for its letters, as an abbreviation has."""
    aligned: list[tuple[Graphone, ...] | None] = [None] * len(entries)
    letters, sounds, batches = _batches(entries)
    if not batches:
        return aligned
    table = np.tile([FIRST_WEIGHTS[len(sound)] for sound in sounds], len(letters))  # P(sound | letter), flattened
    for _ in range(ITERATIONS):
        counts = sum(_expected_counts(batch.cells(len(sounds)), table) for batch in batches)
        by_letter = np.reshape(counts, (len(letters), len(sounds))) + FLOOR
        table = (by_letter / by_letter.sum(axis=1, keepdims=True)).ravel()

    # Rounded, so that alignments of equal probability tie exactly, and the tie is always broken the same way.
    scores = np.round(1024 * np.log(table))
    graphones: dict[int, Graphone] = {}
    for batch in batches:
        best = _best_cells(batch.cells(len(sounds)), scores)
        graphones |= {
            cell: (letters[cell // len(sounds)], sounds[cell % len(sounds)]) for cell in np.unique(best).tolist()
        }
        for place, cells in zip(batch.places, best.T.tolist(), strict=True):
            aligned[place] = tuple(map(graphones.__getitem__, cells))
    return aligned


def _batches(entries: Sequence[Entry]) -> tuple[list[str], list[Phones], list[Batch]]:
    """The letters and the runs of phones that occur, and the entries by those numbers."""
    by_shape = defaultdict(list)
    for place, (word, phones) in enumerate(entries):
        if len(phones) <= MAX_PHONES_PER_LETTER * len(word):
            by_shape[len(word), len(phones)].append(place)
    letters: defaultdict[str, int] = defaultdict(lambda: len(letters))
    sounds: defaultdict[Phones, int] = defaultdict(lambda: len(sounds))
    batches = []
    for (_, length), places in by_shape.items():
        words, ways = zip(*(entries[place] for place in places), strict=True)
        runs = [[[sounds[way[at : at + size]] for way in ways] for at in range(length + 1 - size)] for size in SIZES]
        spelt = [[letters[letter] for letter in column] for column in zip(*words, strict=True)]
        batches.append(Batch(places, np.array(spelt), [np.array(run, np.int64).reshape(-1, len(ways)) for run in runs]))
    return list(letters), list(sounds), batches


def _expected_counts(cells: list[Integers], table: Floats) -> Floats:
    """Forward-backward over the grid of letters and phones used so far."""
    length, ends, count = cells[0].shape
    steps = [table[each] for each in cells]
    forward, backward = np.zeros((2, length + 1, ends, count))
    forward[0, 0] = backward[-1, -1] = 1
    for letter in range(length):
        for size in SIZES:
            forward[letter + 1, size:] += forward[letter, : ends - size] * steps[size][letter]
            backward[-2 - letter, : ends - size] += backward[-1 - letter, size:] * steps[size][-1 - letter]
    backward /= np.maximum(forward[-1, -1], 1e-250)
    counts = np.zeros(len(table))
    for size in SIZES:
        posteriors = forward[:-1, : ends - size] * steps[size] * backward[1:, size:]
        counts += np.bincount(cells[size].ravel(), posteriors.ravel(), len(table))
    return counts


def _best_cells(cells: list[Integers], scores: Floats) -> Integers:
    """The Viterbi alignment, as each letter's place in the table: (letters, entries)."""
    length, ends, count = cells[0].shape
    best = np.full((ends, count), -np.inf)
    best[0] = 0
    sizes = []
    for letter in range(length):
        arrivals = np.full((len(SIZES), ends, count), -np.inf)
        for size in SIZES:
            arrivals[size, size:] = best[: ends - size] + scores[cells[size][letter]]
        best = arrivals.max(axis=0)
        sizes.append(arrivals.argmax(axis=0))

    chosen = np.empty((length, count), np.int64)
    entries, end = np.arange(count), np.full(count, ends - 1)
    for letter in reversed(range(length)):
        taken = sizes[letter][end, entries]
        end -= taken
        for size in SIZES:
            chosen[letter, taken == size] = cells[size][letter, end[taken == size], entries[taken == size]]
    return chosen
