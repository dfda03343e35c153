"""A corpus as training reads it, with its vocabulary and its held-out part."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.mixing import is_trimmed
from rasr.corpus.signals import Samples, load_samples
from rasr.runtime.errors import RasrError
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.data.vocabulary import MIN_EXAMPLES, Vocabulary, corpus_vocabulary
from rasr.trainer.tensors import Floats
from rasr.trainer.work import Progress, keep_columns

NARROW_BAND_RATE, WIDE_BAND_RATE = 8_000, 16_000
MAX_SECONDS = 30  # of one utterance, in the corpus and in the car
HELD_OUT_SHARE, MOST_HELD_OUT = 0.1, 1000
PROBED_RECORDINGS = 300  # to tell whether they are trimmed
MANY_SPEAKERS = 20  # so that a bank can spare a tenth of them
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
    corpus: Corpus,
    seed: int,
    vocabulary: Vocabulary | None = None,
    progress: Progress | None = None,
    *,
    validation: bool = False,
) -> Recordings:
    """The model is wide-band if most of the recordings are. `validation` is as for `hold_out`."""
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
    held_rows, held_speakers = hold_out(corpus.utterances, vocabulary, seed, MOST_HELD_OUT, validation=validation)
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
    training, speech_seconds = keep_columns("recordings", load_shard, trained, 2, progress)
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
    utterances: Sequence[Utterance],
    vocabulary: Vocabulary,
    seed: int,
    enough: float = math.inf,
    *,
    validation: bool = False,
) -> tuple[set[int], int]:
    """The rows to hold out, and their number of speakers, which is 0 if those are heard in training too.

    Whole speakers go if there are many. For `validation`, whose model is only scored, they go if there are two.
    """
    named = [each for each in utterances if each.speaker]
    speakers = {each.speaker for each in named}
    many = len(speakers) >= MANY_SPEAKERS and len(named) == len(utterances)
    total, wanted = vocabulary.count_units(utterances), min(HELD_OUT_SHARE * len(utterances), enough)

    def take(groups: list[list[Utterance]], kept_share: float) -> tuple[set[int], int]:
        """Nothing goes that would leave a word, or with a lexicon a phone, with too few examples to train on."""
        left, rows, taken = total.copy(), set[int](), 0
        for group in groups:
            spoken = vocabulary.count_units(group)
            if all(left[unit] - n >= max(MIN_EXAMPLES - 1, kept_share * total[unit]) for unit, n in spoken.items()):
                left -= spoken
                rows |= {utterance.row for utterance in group}
                taken += 1
            if len(rows) >= wanted:
                break
        return rows, taken

    if many or (validation and len(speakers) > 1):
        by_speaker = _shuffled_groups(named, lambda each: each.speaker, seed)
        rows, taken = take(by_speaker, 1 / 2)
        if not rows and validation:  # as when each of two speakers says some word more often than the other
            rows, taken = take(sorted(by_speaker, key=len), 0)
        if rows:
            return rows, taken
    return take(_shuffled_groups(utterances, lambda each: str(each.row), seed), 1 / 2)[0], 0


def needs_validation(corpus: Corpus, vocabulary: Vocabulary, seed: int) -> bool:
    """Whether its bank hears every speaker, so that it takes another to tell how new ones will fare."""
    usual, validating = (hold_out(corpus.utterances, vocabulary, seed, 1, validation=each)[1] for each in (False, True))
    return usual < validating


def _shuffled_groups(
    utterances: Sequence[Utterance], name_of: Callable[[Utterance], str], seed: int
) -> list[list[Utterance]]:
    groups = defaultdict(list)
    for utterance in utterances:
        groups[name_of(utterance)].append(utterance)

    def place(name: str) -> tuple[int, str]:
        return int(np.random.default_rng([seed, zlib.crc32(name.encode())]).integers(1 << 62)), name

    return [groups[name] for name in sorted(groups, key=place)]
