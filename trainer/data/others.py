"""Recordings that hold no command: other speech, and any sound that a model is to reject."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rasr.corpus.manifest import Corpus
from rasr.corpus.signals import Samples, is_silent, load_samples
from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import warn
from rasr.trainer.data.recordings import Recordings, spread

LEAST_PIECE_SECONDS = 2
MOST_SECONDS = 3600  # they are held in memory


def without_commands(others: Corpus, words: Iterable[str]) -> Corpus:
    """Less the recordings in which only the model's `words` are said, for it would be right to accept those."""
    known = {word.casefold() for word in words}
    said = [each for each in others.utterances if each.words and known.issuperset(map(str.casefold, each.words))]
    if len(said) == len(others.utterances):
        raise RasrError(f"{others.path}: holds only the model's own words, where --reject needs other speech or sounds")
    if said:
        warn(
            f"{others.path}: left out {len(said):,} of {len(others.utterances):,} recordings that hold only the "
            f"model's own words, such as {' '.join(said[0].words)!r} in row {said[0].row}"
        )
    rows = {each.row for each in said}
    return replace(others, utterances=tuple(each for each in others.utterances if each.row not in rows))


def piece_seconds(command_seconds: Sequence[float]) -> float:
    """Long recordings are cut to about the length of the longer commands."""
    return max(LEAST_PIECE_SECONDS, float(np.percentile(command_seconds, 90)))


def load_others(others: Corpus, recordings: Recordings) -> list[Samples]:
    rate, kept = recordings.sample_rate, others.utterances
    bearable = math.ceil(len(kept) * MOST_SECONDS / sum(each.seconds for each in kept))
    signals = [load_samples(each.audio, rate) for each in spread(kept, bearable)]
    length = rate * piece_seconds([len(each.samples) / rate for each in recordings.held_out])
    pieces = [piece for each in signals for piece in np.array_split(each, max(1, len(each) // int(length)))]
    return [piece for piece in pieces if not is_silent(piece)]
