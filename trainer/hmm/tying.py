"""Decision trees that tie the states of phones in context, and the questions that they ask.

The trees are those of Young, Odell and Woodland (1994). Frames are summed up as rows of a `Moments` table.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from rasr.corpus.lexicon import Pronunciation
from rasr.trainer.hmm.mixtures import Moments
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.tensors import Floats

STATES_PER_PHONE = 3
WORD_EDGE = ""  # the neighbour of a word's first and last phones
SIDES = ("left", "right")
MIN_LEAF_FRAMES = 100
LENGTH_WEIGHT = 1.0


class Context(NamedTuple):
    """One state of a phone between two neighbours."""

    phone: str
    position: int
    left: str
    right: str


class Fork(NamedTuple):
    """Asks whether the neighbour on `side` is one of `phones`."""

    side: str
    phones: frozenset[str]
    yes: "Tree"
    no: "Tree"


Tree = Fork | int  # a leaf is a state's number


def contexts_of(pronunciation: Pronunciation) -> list[Context]:
    padded = (WORD_EDGE, *pronunciation, WORD_EDGE)
    return [
        Context(phone, position, left, right)
        for left, phone, right in zip(padded, padded[1:], padded[2:], strict=False)
        for position in range(STATES_PER_PHONE)
    ]


@dataclass(frozen=True)
class Tying:
    """A tree for each position in each phone. The leaves are numbered in order, after silence's states."""

    trees: Mapping[str, Sequence[Tree]]

    def state(self, context: Context) -> int:
        node = self.trees[context.phone][context.position]
        while isinstance(node, Fork):
            node = node.yes if getattr(context, node.side) in node.phones else node.no
        return node

    def states(self, pronunciation: Pronunciation) -> tuple[int, ...]:
        return tuple(map(self.state, contexts_of(pronunciation)))

    @property
    def phone_sizes(self) -> tuple[int, ...]:
        """How many states each phone has."""
        return tuple(sum(map(_leaf_count, trees)) for trees in self.trees.values())

    def description(self) -> dict[str, Any]:
        """As JSON, in the form that docs/format.md gives."""
        numbers: dict[frozenset[str], int] = {}

        def described(tree: Tree) -> int | list[Any]:
            if not isinstance(tree, Fork):
                return tree
            return [tree.side, numbers.setdefault(tree.phones, len(numbers)), described(tree.yes), described(tree.no)]

        trees = {phone: list(map(described, trees)) for phone, trees in self.trees.items()}
        return {"trees": trees, "classes": [sorted(phones) for phones in numbers]}


def context_free(phones: Sequence[str]) -> Tying:
    numbers = count(SILENCE.stop)
    return Tying({phone: [next(numbers) for _ in range(STATES_PER_PHONE)] for phone in phones})


def tie(phones: Sequence[str], seen: Mapping[Context, Floats], silence: Floats, variance_floor: Floats) -> Tying:
    """Grow the trees from the moments of each context `seen`, and of silence, which stands for a word's edge.

    A node forks on the question that gains most log-likelihood, with one Gaussian on each side, if that exceeds the
    description length of another Gaussian: width * log(all frames).
    """
    roots: dict[tuple[str, int], list[Context]] = {
        (phone, position): [] for phone in phones for position in range(STATES_PER_PHONE)
    }
    for context in seen:
        roots[context.phone, context.position].append(context)
    sounds = {WORD_EDGE: np.tile(silence, (STATES_PER_PHONE, 1))} | {
        phone: np.zeros((STATES_PER_PHONE, len(silence))) for phone in phones
    }
    for context, row in seen.items():
        sounds[context.phone][context.position] += row
    questions = [(side, members) for members in phone_classes(sounds, variance_floor) for side in SIDES]
    least_gain = LENGTH_WEIGHT * len(variance_floor) * np.log1p(sum(row[0] for row in seen.values()))
    numbers = count(SILENCE.stop)

    def grown(contexts: Sequence[Context]) -> Tree:
        if len(contexts) < 2:
            return next(numbers)
        rows = np.array([seen[context] for context in contexts])
        answers = np.array([[getattr(each, side) in members for each in contexts] for side, members in questions])
        yes, no = answers @ rows, ~answers @ rows
        gains = _merging_loss(yes, no, variance_floor)
        gains[np.minimum(yes[:, 0], no[:, 0]) < MIN_LEAF_FRAMES] = -np.inf
        if gains.max() < least_gain:
            return next(numbers)
        # Many questions part the seen contexts alike. The first is the broadest, and says most about unseen ones.
        best = int(np.argmax(np.isclose(gains, gains.max())))
        sides = (
            [each for each, answer in zip(contexts, answers[best], strict=True) if answer == wanted]
            for wanted in (True, False)
        )
        return Fork(*questions[best], *map(grown, sides))

    return Tying({phone: [grown(roots[phone, position]) for position in range(STATES_PER_PHONE)] for phone in phones})


def phone_classes(sounds: Mapping[str, Floats], variance_floor: Floats) -> list[frozenset[str]]:
    """Sets of phones that sound alike, the largest first, from each phone's moments, (positions, columns).

    The phones are clustered by how they begin, by their middles and by how they end. Each counts alike, or the rare
    ones would be merged first whatever their sound.
    """
    classes: set[frozenset[str]] = set()
    for position in range(STATES_PER_PHONE):
        rows = {phone: each[position] / each[position, 0] for phone, each in sounds.items() if each[position, 0] > 0}
        classes.update(_clusters(rows, variance_floor))
    return sorted(classes, key=lambda members: (-len(members), sorted(members)))


def _clusters(rows: Mapping[str, Floats], variance_floor: Floats) -> Iterator[frozenset[str]]:
    """Every cluster on the way from single phones to two groups, merging the pair that loses least each time."""
    clusters = {frozenset([phone]): row for phone, row in rows.items()}
    yield from clusters
    while len(clusters) > 2:
        members, table = list(clusters), np.array(list(clusters.values()))
        firsts, seconds = np.triu_indices(len(members), 1)
        best = np.argmin(_merging_loss(table[firsts], table[seconds], variance_floor))
        first, second = members[firsts[best]], members[seconds[best]]
        clusters[first | second] = clusters.pop(first) + clusters.pop(second)
        yield first | second


def _merging_loss(first: Floats, second: Floats, variance_floor: Floats) -> Floats:
    """For each pair of rows, the log-likelihood that their frames lose by sharing one Gaussian."""
    apart = _log_likelihood(first, variance_floor) + _log_likelihood(second, variance_floor)
    return apart - _log_likelihood(first + second, variance_floor)


def _log_likelihood(table: Floats, variance_floor: Floats) -> Floats:
    """Of each row's frames under their own Gaussian, but for a constant a frame."""
    moments = Moments(table)
    counts = np.maximum(moments.counts, 1e-9)
    spreads = moments.squares / counts - (moments.sums / counts) ** 2
    variances = np.maximum(spreads, variance_floor)
    return np.asarray(-(moments.counts * (np.log(variances) + spreads / variances)).sum(axis=1) / 2)


def _leaf_count(tree: Tree) -> int:
    return _leaf_count(tree.yes) + _leaf_count(tree.no) if isinstance(tree, Fork) else 1
