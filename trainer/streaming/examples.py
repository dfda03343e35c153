"""From a corpus to training examples, and those of the speakers who are held out."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rasr.corpus.manifest import Corpus, Utterance, leave_out
from rasr.trainer.streaming.batches import Example
from rasr.trainer.streaming.language import Language, Speller

LONGEST_SECONDS = 45
HELD_OUT_SHARE, MOST_HELD_OUT = 0.1, 1500


def usable(corpus: Corpus, language: Speller, *, skip_bad: bool) -> Corpus:
    faults = {each: fault for each in corpus.utterances if (fault := _fault(each, language))}
    rest = replace(corpus, utterances=tuple(each for each in corpus.utterances if each not in faults))
    listed = [f"{corpus.path}, row {each.row}: {each.audio}: {fault}" for each, fault in faults.items()]
    return leave_out(listed, (), rest, skip_bad=skip_bad)


def split_examples(corpus: Corpus, language: Language, seed: int) -> tuple[list[Example], list[Example]]:
    """Those to train on and those held out, numbered as the corpus's utterances. With one speaker, both are theirs."""
    voices = [each.speaker for each in corpus.utterances]
    if len(set(voices)) == 1:
        voices = list(map(str, range(len(voices))))
    held_out = held_out_voices(voices, seed)
    parts: tuple[list[Example], list[Example]] = [], []
    for number, (utterance, voice) in enumerate(zip(corpus.utterances, voices, strict=True)):
        parts[voice in held_out].append(Example(number, tuple(map(language.ways, utterance.words))))
    return parts


def held_out_voices(voices: Sequence[str], seed: int) -> set[str]:
    """`voices` has the speaker of each utterance."""
    counts, room = Counter(voices), min(HELD_OUT_SHARE * len(voices), MOST_HELD_OUT)
    held_out = set()
    for voice in sorted(counts, key=lambda voice: zlib.crc32(f"{seed} {voice}".encode(errors="replace"))):
        if counts[voice] <= room:
            held_out.add(voice)
            room -= counts[voice]
    if not held_out and len(counts) > 1:
        held_out.add(min(counts, key=counts.__getitem__))
    return held_out


def _fault(utterance: Utterance, language: Speller) -> str | None:
    if utterance.seconds > LONGEST_SECONDS:
        return f"is longer than the {LONGEST_SECONDS} s that training takes; cut it into sentences"
    if not utterance.words:
        return "has no transcript"
    unknown = [word for word in utterance.words if not language.ways(word)]
    return f"{unknown[0]!r} can't be pronounced; spell it out, or add it to the lexicon" if unknown else None
