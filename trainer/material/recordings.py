"""A corpus as training reads it, with its vocabulary and its held-out part."""

import math
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np

from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.manifest import Corpus, Utterance
from rasr.trainer.corpus.mixing import is_trimmed
from rasr.trainer.corpus.signals import Samples, load_samples
from rasr.trainer.material.endpoints import find_speech
from rasr.trainer.material.vocabulary import MIN_EXAMPLES, Vocabulary, corpus_vocabulary
from rasr.trainer.tensors import Floats
from rasr.trainer.work import Progress, keep_columns

NARROW_BAND_RATE, WIDE_BAND_RATE = 8_000, 16_000
MAX_SECONDS = 30  # of one utterance, in the corpus and in the car
HELD_OUT_SHARE, MOST_HELD_OUT = 0.1, 1000
PROBED_RECORDINGS = 300  # to tell whether they are trimmed
MIN_SPEAKERS_TO_HOLD_OUT = 20
REPEAT_DISCOUNT, MOST_REPEATS = 0.8, 8


@dataclass(frozen=True)
class Recording:
    samples: Samples
    words: tuple[int, ...]
    speech: tuple[float, float]  # its start and end, in seconds


@dataclass(frozen=True)
class Recordings:
    sample_rate: int
    vocabulary: Vocabulary
    training: Sequence[Recording]  # on disk, so these three spare a reading
    transcripts: list[tuple[int, ...]]
    speech_seconds: Floats
    novelty: Floats
    held_out: list[Recording]
    held_out_speakers: int  # 0 if the parts share their speakers
    trimmed: bool

    @property
    def words(self) -> tuple[str, ...]:
        return self.vocabulary.words

    @cached_property
    def isolated(self) -> bool:
        """Whether every transcript is one word."""
        return all(len(words) == 1 for words in (*self.transcripts, *(each.words for each in self.held_out)))


def load_recordings(
    corpus: Corpus, seed: int, vocabulary: Vocabulary | None = None, progress: Progress | None = None
) -> Recordings:
    """The model is wide-band if most of the recordings are."""
    vocabulary = vocabulary or corpus_vocabulary(corpus)
    for utterance in corpus.utterances:
        if utterance.seconds > MAX_SECONDS:
            raise RasrError(
                f"{corpus.path}, row {utterance.row}: {utterance.audio} lasts {utterance.seconds:.0f} s; "
                f"cut it into utterances of at most {MAX_SECONDS} s"
            )
    wide_band = np.median([utterance.sample_rate for utterance in corpus.utterances]) >= WIDE_BAND_RATE
    sample_rate = WIDE_BAND_RATE if wide_band else NARROW_BAND_RATE
    numbers = {word: number for number, word in enumerate(vocabulary.words)}
    probed = spread(corpus.utterances, PROBED_RECORDINGS)
    trimmed = is_trimmed((load_samples(each.audio, sample_rate) for each in probed), sample_rate)
    held_rows, held_speakers = hold_out(corpus.utterances, vocabulary, seed, MOST_HELD_OUT)
    if not held_rows:
        raise RasrError(f"{corpus.path}: has too few utterances to hold any out")

    here = Path.cwd()  # a worker may have started elsewhere

    def load(utterance: Utterance) -> Recording:
        samples = load_samples(here / utterance.audio, sample_rate)
        speech = find_speech(samples, sample_rate, one_word=len(utterance.words) == 1, trimmed=trimmed)
        return Recording(samples, tuple(numbers[word] for word in utterance.words), speech)

    def load_shard(shard: Sequence[Utterance]) -> tuple[list[Recording], list[float]]:
        loaded = list(map(load, shard))
        return loaded, [each.speech[1] - each.speech[0] for each in loaded]

    trained = [each for each in corpus.utterances if each.row not in held_rows]
    training, speech_seconds = keep_columns(load_shard, trained, 2, progress)
    transcripts = [tuple(numbers[word] for word in each.words) for each in trained]
    held_out = list(map(load, spread([each for each in corpus.utterances if each.row in held_rows], MOST_HELD_OUT)))
    return Recordings(
        sample_rate,
        vocabulary,
        training,
        transcripts,
        np.fromiter(speech_seconds, float),
        novelty_of(trained),
        held_out,
        held_speakers,
        trimmed,
    )


def novelty_of(utterances: Sequence[Utterance]) -> Floats:
    """What each has to teach, with a mean of 1. A speaker who says the same words again adds little.

    The discount is bounded, or a guest's few words would outweigh all that the main speakers recorded.
    """
    counts = Counter((each.speaker, each.words) for each in utterances if each.speaker)
    repeats = np.clip([counts[each.speaker, each.words] for each in utterances], 1, MOST_REPEATS)
    novelty = repeats**-REPEAT_DISCOUNT
    return np.asarray(novelty / novelty.mean())


def spread(utterances: Sequence[Utterance], most: int) -> list[Utterance]:
    """All of them, or `most` from evenly through them."""
    count = min(len(utterances), most)
    return [utterances[number * len(utterances) // count] for number in range(count)]


def hold_out(
    utterances: Sequence[Utterance], vocabulary: Vocabulary, seed: int, enough: float = math.inf
) -> tuple[set[int], int]:
    """The rows to hold out, and their number of speakers. Whole speakers go if there are enough of them.

    Nothing goes that would leave a word, or with a lexicon a phone, with too few examples to train on.
    """
    speakers = {utterance.speaker for utterance in utterances}
    by_speaker = len(speakers) >= MIN_SPEAKERS_TO_HOLD_OUT and "" not in speakers

    def group_key(utterance: Utterance) -> tuple[int, str]:
        name = utterance.speaker if by_speaker else str(utterance.row)
        return int(np.random.default_rng([seed, zlib.crc32(name.encode())]).integers(1 << 62)), name

    total = vocabulary.count_units(utterances)
    left, rows, groups = total.copy(), set[int](), 0
    for _, members in groupby(sorted(utterances, key=group_key), group_key):
        group = list(members)
        spoken = vocabulary.count_units(group)
        if all(left[unit] - count >= max(MIN_EXAMPLES - 1, total[unit] / 2) for unit, count in spoken.items()):
            left -= spoken
            rows |= {utterance.row for utterance in group}
            groups += 1
        if len(rows) >= min(HELD_OUT_SHARE * len(utterances), enough):
            break
    return rows, groups if by_speaker else 0
