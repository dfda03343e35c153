"""What a recogniser gives for an utterance.

Make its tuples from lists or arguments. One made from an iterator, as a named tuple's own `_replace` does, is resized,
and then lingers on a free list: a listening process would grow for its first 2,000 utterances.
A dict that is copied, or made by `_asdict`, lingers too.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self

NO_SPEECH, NOT_A_COMMAND, UNSURE = "no speech", "not a command", "unsure"  # the reasons for a rejection


class Word(NamedTuple):
    text: str
    start: float  # in seconds
    end: float
    confidence: float  # that this word is right, from 0 to 1


class Alternative(NamedTuple):
    """A sentence that the utterance may have been."""

    text: str
    confidence: float
    tags: tuple[str, ...]
    values: Mapping[str, str]


class _Fields(NamedTuple):
    text: str  # empty if the utterance was rejected
    confidence: float  # that the best hypothesis is right, from 0 to 1
    start: float  # of the best hypothesis's first word, in seconds
    end: float
    condition: str | None  # the profile's condition that the cabin sounded like, if the method asks
    snr_db: float


class Result(_Fields):
    """What was heard in one utterance.

    It is a named tuple of six fields, and stays one. The details below are attributes beside the tuple, as the
    later fields of `os.stat_result` are: unpacking, comparing and `_asdict` don't see them.
    """

    # These three are empty if the utterance was rejected, so that nothing acts on it.
    words: tuple[Word, ...] = ()
    tags: tuple[str, ...] = ()  # the grammar's, in the order of the speech
    values: Mapping[str, str] = MappingProxyType({})  # `{name=value}` gives that, and `{name}` the words that it tags

    alternatives: tuple[
        Alternative, ...
    ] = ()  # on request: the best hypothesis, even if rejected, and then the next best
    reason: str | None = None  # for a rejection: "no speech", "not a command" or "unsure"

    def _replace(self, **changes: Any) -> Self:
        """A copy with other fields or details."""
        if unknown := changes.keys() - _NAMES:
            raise TypeError(f"a result has no {min(unknown)}")
        result = tuple.__new__(type(self), [*map(changes.pop, self._fields, self)])
        vars(result).update([*vars(self).items(), *changes.items()])
        return result


_NAMES = {*Result._fields, *Result.__annotations__}
