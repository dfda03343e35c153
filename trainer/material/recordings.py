"""A corpus in memory, with its vocabulary and its held-out part."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.lexicon import Lexicon
from rasr.trainer.corpus.manifest import Corpus, Utterance
from rasr.trainer.corpus.mixing import is_trimmed
from rasr.trainer.corpus.signals import Samples, load_samples
from rasr.trainer.material.endpoints import find_speech
from rasr.trainer.material.vocabulary import MIN_EXAMPLES, Vocabulary, corpus_vocabulary, lexicon_vocabulary

NARROW_BAND_RATE, WIDE_BAND_RATE = 8_000, 16_000
MAX_SECONDS = 30  # of one utterance, in the corpus and in the car
HELD_OUT_SHARE = 0.1
MIN_SPEAKERS_TO_HOLD_OUT = 20


@dataclass(frozen=True)
class Recording:
    samples: Samples
    words: tuple[int, ...]
    speech: tuple[float, float]  # its start and end, in seconds


@dataclass(frozen=True)
class Recordings:
    sample_rate: int
    vocabulary: Vocabulary
    training: list[Recording]
    held_out: list[Recording]
    held_out_speakers: int  # 0 if the parts share their speakers
    trimmed: bool

    @property
    def words(self) -> tuple[str, ...]:
        return self.vocabulary.words

    @property
    def isolated(self) -> bool:
        """Whether every transcript is one word."""
        return all(len(recording.words) == 1 for recording in (*self.training, *self.held_out))


def load_recordings(corpus: Corpus, seed: int, lexicon: Lexicon | None = None) -> Recordings:
    """The model is wide-band if most of the recordings are."""
    vocabulary = lexicon_vocabulary(corpus, lexicon) if lexicon else corpus_vocabulary(corpus)
    for utterance in corpus.utterances:
        if utterance.seconds > MAX_SECONDS:
            raise RasrError(
                f"{corpus.path}, row {utterance.row}: {utterance.audio} lasts {utterance.seconds:.0f} s; "
                f"cut it into utterances of at most {MAX_SECONDS} s"
            )
    wide_band = np.median([utterance.sample_rate for utterance in corpus.utterances]) >= WIDE_BAND_RATE
    sample_rate = WIDE_BAND_RATE if wide_band else NARROW_BAND_RATE
    numbers = {word: number for number, word in enumerate(vocabulary.words)}
    signals = [load_samples(utterance.audio, sample_rate) for utterance in corpus.utterances]
    trimmed = is_trimmed(signals, sample_rate)

    held_rows, held_speakers = _hold_out(corpus.utterances, vocabulary, seed)
    if not held_rows:
        raise RasrError(f"{corpus.path}: has too few utterances to hold any out")
    training: list[Recording] = []
    held_out: list[Recording] = []
    for utterance, samples in zip(corpus.utterances, signals, strict=True):
        speech = find_speech(samples, sample_rate, one_word=len(utterance.words) == 1, trimmed=trimmed)
        recording = Recording(samples, tuple(numbers[word] for word in utterance.words), speech)
        (held_out if utterance.row in held_rows else training).append(recording)
    return Recordings(sample_rate, vocabulary, training, held_out, held_speakers, trimmed)


def _hold_out(utterances: Sequence[Utterance], vocabulary: Vocabulary, seed: int) -> tuple[set[int], int]:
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
        if len(rows) >= HELD_OUT_SHARE * len(utterances):
            break
    return rows, groups if by_speaker else 0
